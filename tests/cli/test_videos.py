"""The simulated recording, with its video saved in other ways."""

import json
import subprocess

from support import ProgramTest, built, query, recording

VIDEO_CODES = "SELECT code FROM finding WHERE code IN ('compression', 'mirror_tag', 'frame_count')"


class Videos(ProgramTest):
    def ffmpeg(self, source, *words):
        command = ["ffmpeg", "-nostdin", "-v", "error", "-i", source, *words]
        return subprocess.run(command, cwd=self.dir, check=True, stdout=subprocess.PIPE).stdout

    def convert(self, name, *words):
        folder = self.copy_recording(name)
        (folder / "video.mp4").unlink()
        self.ffmpeg(recording() / "video.mp4", *words)
        return folder

    def pixels(self, video):
        return self.ffmpeg(video, "-fps_mode", "passthrough", "-f", "rawvideo", "-")

    def test_a_transport_stream_in_chapters_gives_the_same_poses_and_is_exported_as_it_is(self):
        folder = self.convert(
            "cut", "-c", "copy", "-f", "segment", "-segment_frames", "1", "cut/%d.ts"
        )
        self.expect_failure("ingest", folder, "-o", self.db, saying=["2 videos", "each in order"])
        self.expect_failure(
            "ingest",
            "--video",
            "cut/1.ts",
            "--video",
            "cut/0.ts",
            "-o",
            self.db,
            saying=["0.ts: it does not continue 1.ts"],
        )
        self.run_program(
            "build",
            "--video",
            "cut/0.ts",
            "--video",
            "cut/1.ts",
            "-o",
            self.db,
            "--threads",
            1,
            "--no-report",
        )
        self.expect_same_poses(self.db, built())
        self.assertEqual(query(self.db, VIDEO_CODES), [])
        self.run_program("export", self.db, "--format", "phone", "-o", "out")
        [clip] = (self.dir / "out").rglob("*.m4v")
        self.assertTrue(self.pixels(clip) == self.pixels(recording() / "video.mp4"))

    def test_gopro_chapters_are_one_sequence_with_every_file_as_an_input(self):
        folder = self.convert(
            "card",
            "-force_key_frames",
            "1",
            "-f",
            "segment",
            "-segment_time",
            "1",
            "-reset_timestamps",
            "1",
            "-segment_start_number",
            "1",
            "card/GX%02d0042.MP4",
        )
        (folder / "frames.csv").unlink()
        self.run_program("ingest", *sorted(folder.glob("*.MP4")), "-o", self.db)
        times = query(self.db, "SELECT time_ns FROM frame_info ORDER BY frame")
        self.assertEqual([round((t - times[0][0]) * 3e-8, 3) for (t,) in times], list(range(60)))
        for name in ["GX010042.MP4", "GX020042.MP4"]:
            self.assertIn(name, json.dumps(self.info()))

    def test_heavy_compression_is_noted(self):
        for name, *codec in [
            ("h264", "-b:v", "30k"),
            ("vp9", "-c:v", "libvpx-vp9", "-deadline", "realtime", "-b:v", "30k"),
        ]:
            with self.subTest(name):
                self.run_program(
                    "ingest", self.convert(name, *codec, f"{name}/video.mp4"), "-o", f"{name}.db"
                )
                self.assertEqual(query(self.dir / f"{name}.db", VIDEO_CODES), [("compression",)])

    def test_spectacular_ai_may_write_a_transport_stream(self):
        folder = self.convert("app", "-c", "copy", "-frames:v", "6", "app/data.ts")
        sensors = {"gyroscope": [0, 0, 0.1], "accelerometer": [0, 0, 9.8]}
        lines = [{"time": k / 30, "number": k, "frames": [{"cameraInd": 0}]} for k in range(6)]
        for k in range(30):
            for kind, values in sensors.items():
                lines.append({"time": k / 100, "sensor": {"type": kind, "values": values}})
        (folder / "data.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
        self.run_program("ingest", folder, "-o", self.db)
        self.assertEqual(query(self.db, "SELECT frames FROM sequence_info"), [(6,)])
