"""The tag for pixels that are not square, wherever a file keeps it."""

import json
import shutil
import struct
import subprocess

from support import ProgramTest, query, recording


class PixelAspect(ProgramTest):
    def ingest(self, name, arguments, patch=lambda video: video):
        """fy / fx of a recording that logs only fx, and so takes the ratio from the tag."""
        folder = self.dir / name.replace(".", "-")
        folder.mkdir()
        shutil.copy(recording() / "imu.csv", folder)
        header, *rows = (recording() / "frames.csv").read_text().splitlines()
        lines = [header + ",fx", *(row + ",250" for row in rows)]
        (folder / "frames.csv").write_text("\n".join(lines))
        words = ["ffmpeg", "-v", "error", "-i", recording() / "video.mp4", *arguments.split()]
        subprocess.run([*words, folder / name], check=True)
        (folder / name).write_bytes(patch((folder / name).read_bytes()))
        self.run_program("ingest", folder, "-o", folder / "set.db")
        [(model, params)] = query(folder / "set.db", "SELECT model, params FROM camera_info")
        return 1 if model == "SIMPLE_PINHOLE" else json.loads(params)[1] / 250

    def test_the_container_or_else_the_codec_gives_it(self):
        in_codec = "-c copy -bsf:v h264_metadata=sample_aspect_ratio="
        for name, arguments, aspect in [
            ("container.mp4", "-c copy -aspect 16:9", 4 / 3),
            ("container.mkv", "-c copy -aspect 1:1", 3 / 4),
            ("codec.mp4", in_codec + "3/2", 3 / 2),
            ("turned.mp4", "-c copy -aspect 16:9 -metadata:s:v rotate=90", 4 / 3),
            ("absurd.mp4", in_codec + "9/1", 1),
        ]:
            with self.subTest(name):
                self.assertAlmostEqual(self.ingest(name, arguments), aspect, 2)

    def test_a_header_with_the_turned_size_is_no_stretch(self):
        def turn(video):
            end = video.rindex(b"tkhd") + 88
            self.assertEqual(video[end - 8 : end], struct.pack(">2i", 320 << 16, 240 << 16))
            one = 1 << 16
            matrix = 0, one, 0, -one, 0, 0, 0, 0, 1 << 30
            return (
                video[: end - 44] + struct.pack(">11i", *matrix, 240 * one, 320 * one) + video[end:]
            )

        self.assertEqual(self.ingest("video.mp4", "-c copy", turn), 1)
