#include "cli/commands/commands.h"

#include "cli/syntax/flags.h"

namespace plumbline::cli {
namespace {

Flags Join(std::initializer_list<Flags> groups) {
  Flags flags;
  for (const Flags& group : groups) flags.insert(flags.end(), group.begin(), group.end());
  return flags;
}

// What every command that runs stages takes.
Flags WorkFlags(const SharedFlags& shared) {
  return {shared.sequence, shared.force, shared.jobs, shared.threads, shared.json, shared.quiet};
}

Flags RecordingFlags(Arguments& arguments) {
  return Join({{RecordingsOperand(arguments, /*repeats=*/true),
                OutputFlag(arguments.dataset, "DATASET", "The dataset to make or add to.")},
               IngestFlags(arguments)});
}

Command BuildCommand(Arguments& arguments, const SharedFlags& shared) {
  return {
      "build",
      "Turn recordings into a validated dataset, with a report",
      "Runs ingest, sync, reconstruct, fuse and validate on each recording, and writes a report "
      "beside the dataset. It adds to a dataset that exists, goes on from the last finished stage, "
      "and redoes only the stages whose options changed.",
      Join({RecordingFlags(arguments),
            SyncFlags(arguments),
            ReconstructFlags(arguments),
            ValidateFlags(arguments),
            {shared.seed, shared.strict},
            WorkFlags(shared),
            BuildFlags(arguments)}),
      {"walk/ -o walk.db", "--video clip.mp4 --imu clip.gcsv -o clip.db",
       "recordings/ -o all.db --jobs 4", "recordings/ -o all.db --slurm --sbatch=--time=30"},
      RunBuild};
}

Command StageCommand(const SharedFlags& shared, Stage stage, const std::string& summary,
                     const Flags& own_flags, const std::vector<std::string>& examples) {
  return {std::string(ToString(stage)),
          summary,
          "One stage of build. A sequence for which it is already done with the same options is "
          "left as it is. Redoing a stage clears the later ones.",
          Join({{shared.dataset}, own_flags, WorkFlags(shared)}),
          examples,
          [stage](const Arguments& given, Console& console) {
            return RunStage(stage, given, console);
          }};
}

std::vector<Command> StageCommands(Arguments& arguments, const SharedFlags& shared) {
  return {
      {"ingest",
       "Stage 1: read recordings and track features",
       "The first stage of build. It copies the video stream and the IMU log into the dataset, so "
       "no later stage needs the recording.",
       Join({RecordingFlags(arguments), WorkFlags(shared)}),
       {"walk/ stairs.zip -o house.db"},
       RunIngest},
      StageCommand(shared, Stage::kSync, "Stage 2: find the time offset, the mount and gravity",
                   SyncFlags(arguments),
                   {"house.db", "house.db --sequence walk --time-offset -0.04"}),
      StageCommand(shared, Stage::kReconstruct, "Stage 3: find every frame's pose from vision",
                   Join({ReconstructFlags(arguments), {shared.seed}}),
                   {"house.db", "house.db --calibration camchain.yaml"}),
      StageCommand(shared, Stage::kFuse, "Stage 4: refine the offset, find up and the scale", {},
                   {"house.db"}),
      StageCommand(shared, Stage::kValidate, "Stage 5: run the solvers and give the verdict",
                   Join({ValidateFlags(arguments), {shared.seed, shared.strict}}),
                   {"house.db --all-solvers", "house.db --gap 5 --matches sift"}),
  };
}

Command CheckCommand(Arguments& arguments, const SharedFlags& shared) {
  return {"check",
          "Tell in seconds whether a recording is usable",
          "Gives the findings that need no reconstruction, so that you can record again on the "
          "spot, and a first grade of the IMU. It needs no COLMAP and writes nothing.",
          Join({{RecordingsOperand(arguments, /*repeats=*/false)},
                IngestFlags(arguments),
                SyncFlags(arguments),
                {shared.sequence, shared.strict, shared.threads, shared.json, shared.quiet}}),
          {"walk/", "--video clip.mp4 --imu imu.csv --json"},
          RunCheck};
}

Command CalibrateCommand(Arguments& arguments, const SharedFlags& shared) {
  return {"calibrate",
          "Measure an IMU's gains, axes, biases and noise",
          "Log the gyro and the accelerometer for a minute: ten seconds on a table, then three "
          "seconds in each of a dozen attitudes, on all six sides and propped up between them. It "
          "writes a profile for --imu-profile, and plots the Allan deviation beside it. A log that "
          "only lies still gives the noise and the plot, and no profile.",
          Join({{Required(List("IMU_LOG", "", arguments.inputs,
                               "A log, one file for each sensor, or an app's folder or zip.")),
                 OutputFlag(arguments.output, "PROFILE.yaml", "The profile to write.")},
                CalibrateFlags(arguments),
                {shared.json, shared.quiet}}),
          {"imu.csv -o phone.yaml", "export.zip -o phone.yaml --gravity-magnitude 9.812"},
          RunCalibrate};
}

Command EvaluateCommand(Arguments& arguments, const SharedFlags& shared) {
  const auto set_plot = [&arguments](const std::string& text) {
    arguments.output = text;
    if (arguments.output.extension() != ".svg" && arguments.output.extension() != ".html") {
      throw UsageError("it must end in .svg or .html");
    }
  };
  return {"evaluate",
          "Score methods' relative poses against a dataset",
          "Gives the AUC at 5, 10 and 20 degrees with its interval, and the median errors, also by "
          "difficulty and by sequence. A pair without an estimate is a failure. Each file is a "
          "method, unless it has a column named method.",
          {shared.dataset,
           Required(List("ESTIMATES.csv", "", arguments.inputs,
                         "cam2_from_cam1, under sequence,frame1,frame2,qw,qx,qy,qz,tx,ty,tz.")),
           {"--plot", "FILE", "Plot the errors, as an .svg or as an .html page.", set_plot},
           Switch("--upright", arguments.exporting.upright,
                  "The estimates were made on an --upright or --rectify export."),
           Switch("--include-bad", arguments.exporting.include_bad,
                  "Also score sequences whose verdict is bad."),
           shared.sequence,
           shared.json},
          {"walk.db mine.csv", "walk.db mine.csv theirs.csv --plot errors.html"},
          RunEvaluate};
}

Command MergeCommand(Arguments& arguments, const SharedFlags& shared) {
  return {
      "merge",
      "Join datasets into one",
      "Copies every sequence that the output lacks, so it can be repeated. A name that is taken "
      "gains a number. A recording that was built in two ways is kept in both.",
      {Required(List("DATASET", "", arguments.inputs, "A dataset to copy from.")),
       OutputFlag(arguments.dataset, "ALL.db", "The dataset to make or add to."),
       Switch("--replace", arguments.replace,
              "Of a recording that was built in two ways, keep only the one merged last."),
       Switch("--keep-going", arguments.keep_going,
              "Merge the rest if a dataset cannot be read. The exit status is still 1."),
       shared.quiet},
      {"monday.db tuesday.db -o all.db"},
      RunMerge};
}

Command RemoveCommand(Arguments& arguments, const SharedFlags& shared) {
  return {"remove",
          "Drop sequences from a dataset",
          "Deletes each sequence with its video and all its results, and shrinks the file.",
          {shared.dataset, Required(List("SEQUENCE", "", arguments.sequences,
                                         "A sequence's name, as info lists it."))},
          {"all.db walk-2"},
          RunRemove};
}

std::vector<Command> DatasetCommands(Arguments& arguments, const SharedFlags& shared) {
  return {
      {"info",
       "List a dataset's sequences, verdicts and findings",
       "It grades each sequence's IMU, and compares several in one table. For a validated sequence "
       "it adds the tilt errors and the solvers' errors. With --json it "
       "gives the options, inputs and versions of every stage.",
       {shared.dataset, shared.sequence, shared.json, shared.strict},
       {"walk.db", "all.db --sequence walk --json"},
       RunInfo},
      {"report",
       "Write a dataset's HTML report",
       "One page that works offline: verdicts, findings, plots and sample frames.",
       {shared.dataset, OutputFlag(arguments.output, "REPORT.html", "The page to write."),
        shared.quiet},
       {"walk.db -o walk.html"},
       RunReport},
      {"export",
       "Write a dataset in another tool's format",
       "Needs only the dataset file. The folder appears whole or not at all, with a description "
       "and checksums.",
       Join({{shared.dataset, OutputFlag(arguments.output, "DIR", "The folder to make.")},
             ExportFlags(arguments),
             PublishFlags(arguments),
             {shared.sequence, shared.threads, shared.quiet}}),
       {"walk.db --format phone -o phone/", "all.db --format posebench --undistort -o bench/"},
       RunExport},
      EvaluateCommand(arguments, shared),
      MergeCommand(arguments, shared),
      RemoveCommand(arguments, shared),
  };
}

Command SimulateCommand(Arguments& arguments, const SharedFlags& shared) {
  return {"simulate",
          "Render a recording whose truth is known",
          "Writes a video and a noisy IMU log into DIR, and the exact poses to DIR.truth.json.",
          Join({{OutputFlag(arguments.output, "DIR", "The folder to make.")},
                SimulateFlags(arguments),
                EffectFlags(arguments),
                {shared.threads, shared.quiet}}),
          {"-o demo", "-o hard --motion walk --readout 0.025 --dropped 0.03 --portrait",
           "-o everyday --people 3 --refocus 0.02 --ois 1 --exposure 0.01 --noise 3"},
          RunSimulate};
}

}  // namespace

std::vector<Command> Commands(Arguments& arguments) {
  const SharedFlags shared = SharedFlagsOf(arguments);
  std::vector<Command> commands = {BuildCommand(arguments, shared), CheckCommand(arguments, shared),
                                   CalibrateCommand(arguments, shared)};
  for (const Command& command : DatasetCommands(arguments, shared)) commands.push_back(command);
  commands.push_back(SimulateCommand(arguments, shared));
  for (const Command& command : StageCommands(arguments, shared)) commands.push_back(command);
  return commands;
}

}  // namespace plumbline::cli
