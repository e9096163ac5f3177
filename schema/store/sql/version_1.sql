-- The tables of format version 1. Never edit this file: add version_2.sql.
--
-- Columns follow the order of store/fields.h. Every table starts with sequence_id and hangs from
-- its stage, so that deleting a stage or a sequence deletes all that depends on it.

CREATE TABLE sequence (
  sequence_id INTEGER PRIMARY KEY AUTOINCREMENT,  -- A reader must never meet a reused one.
  name TEXT NOT NULL UNIQUE,
  fingerprint TEXT NOT NULL
) STRICT;

CREATE TABLE stage (
  sequence_id INTEGER NOT NULL REFERENCES sequence ON DELETE CASCADE,
  stage INTEGER NOT NULL,  -- 0 ingest, 1 sync, 2 reconstruct, 3 fuse, 4 validate
  options TEXT NOT NULL,
  versions TEXT NOT NULL,
  PRIMARY KEY (sequence_id, stage)
) STRICT, WITHOUT ROWID;

CREATE TABLE stage_input (
  sequence_id INTEGER NOT NULL, stage INTEGER NOT NULL, position INTEGER NOT NULL,
  name TEXT NOT NULL, bytes INTEGER NOT NULL, sha256 TEXT NOT NULL,
  PRIMARY KEY (sequence_id, stage, position),
  FOREIGN KEY (sequence_id, stage) REFERENCES stage ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE stage_finding (
  sequence_id INTEGER NOT NULL, stage INTEGER NOT NULL,
  part INTEGER NOT NULL,  -- Ingest has two: 0 the recording, 1 the tracks.
  position INTEGER NOT NULL,
  code TEXT NOT NULL, severity TEXT NOT NULL, message TEXT NOT NULL,
  first_frame INTEGER, last_frame INTEGER, provisional INTEGER NOT NULL,
  PRIMARY KEY (sequence_id, stage, part, position),
  FOREIGN KEY (sequence_id, stage) REFERENCES stage ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

-- ingest

CREATE TABLE recording (
  sequence_id INTEGER PRIMARY KEY REFERENCES sequence ON DELETE CASCADE,
  format TEXT NOT NULL,
  width INTEGER NOT NULL, height INTEGER NOT NULL, rotation_tag_deg INTEGER NOT NULL,
  frames_on_imu_clock INTEGER NOT NULL,
  gyro_unit_known INTEGER NOT NULL, accel_unit_known INTEGER NOT NULL,
  accel_sign_known INTEGER NOT NULL,
  mount_qw REAL, mount_qx REAL, mount_qy REAL, mount_qz REAL,
  gravity_source TEXT NOT NULL,
  camera_model TEXT, camera_width INTEGER, camera_height INTEGER, camera_params TEXT,
  readout_s REAL, shutter_direction TEXT,
  stabilised INTEGER
) STRICT;

CREATE TABLE frame (
  sequence_id INTEGER NOT NULL REFERENCES recording ON DELETE CASCADE, frame INTEGER NOT NULL,
  time_ns INTEGER NOT NULL, exposure_ns INTEGER,
  given_down_x REAL, given_down_y REAL, given_down_z REAL,
  given_qw REAL, given_qx REAL, given_qy REAL, given_qz REAL,
  given_tx REAL, given_ty REAL, given_tz REAL,
  PRIMARY KEY (sequence_id, frame)
) STRICT, WITHOUT ROWID;

CREATE TABLE imu_sample (
  sequence_id INTEGER NOT NULL REFERENCES recording ON DELETE CASCADE,
  stream TEXT NOT NULL,  -- gyro, accel, gravity
  position INTEGER NOT NULL,
  time_ns INTEGER NOT NULL, x REAL NOT NULL, y REAL NOT NULL, z REAL NOT NULL,
  PRIMARY KEY (sequence_id, stream, position)
) STRICT, WITHOUT ROWID;

CREATE TABLE video (
  sequence_id INTEGER PRIMARY KEY REFERENCES recording ON DELETE CASCADE,
  codec TEXT NOT NULL, width INTEGER NOT NULL, height INTEGER NOT NULL,
  tick_numerator INTEGER NOT NULL, tick_denominator INTEGER NOT NULL,
  extradata BLOB NOT NULL,
  pixel_format TEXT NOT NULL, colour_range TEXT NOT NULL, colour_primaries TEXT NOT NULL,
  colour_transfer TEXT NOT NULL, colour_space TEXT NOT NULL
) STRICT;

CREATE TABLE packet (
  sequence_id INTEGER NOT NULL REFERENCES video ON DELETE CASCADE, packet INTEGER NOT NULL,
  pts INTEGER NOT NULL, dts INTEGER NOT NULL, keyframe INTEGER NOT NULL, shown INTEGER NOT NULL,
  PRIMARY KEY (sequence_id, packet)
) STRICT, WITHOUT ROWID;

CREATE TABLE packet_data (
  sequence_id INTEGER NOT NULL, packet INTEGER NOT NULL, data BLOB NOT NULL,
  PRIMARY KEY (sequence_id, packet),
  FOREIGN KEY (sequence_id, packet) REFERENCES packet ON DELETE CASCADE
) STRICT;

CREATE TABLE tracking (
  sequence_id INTEGER PRIMARY KEY REFERENCES recording ON DELETE CASCADE,
  tracks INTEGER NOT NULL
) STRICT;

CREATE TABLE tracked_frame (
  sequence_id INTEGER NOT NULL REFERENCES recording ON DELETE CASCADE, frame INTEGER NOT NULL,
  sharpness REAL NOT NULL,
  PRIMARY KEY (sequence_id, frame)
) STRICT, WITHOUT ROWID;

-- x and y count 1/262144 px. That makes nearly every float a whole number, which SQLite keeps in
-- four bytes instead of eight, and loses nothing.
CREATE TABLE observation (
  sequence_id INTEGER NOT NULL REFERENCES recording ON DELETE CASCADE,
  frame INTEGER NOT NULL, track INTEGER NOT NULL,
  x REAL NOT NULL, y REAL NOT NULL,
  PRIMARY KEY (sequence_id, frame, track)
) STRICT, WITHOUT ROWID;

-- sync

CREATE TABLE sync (
  sequence_id INTEGER PRIMARY KEY REFERENCES recording ON DELETE CASCADE,
  focal_px REAL, stabilised INTEGER NOT NULL
) STRICT;

CREATE TABLE synced_frame (
  sequence_id INTEGER NOT NULL REFERENCES sync ON DELETE CASCADE, frame INTEGER NOT NULL,
  steady_time_ns INTEGER NOT NULL, image_rate_x REAL, image_rate_y REAL, image_rate_z REAL,
  PRIMARY KEY (sequence_id, frame)
) STRICT, WITHOUT ROWID;

CREATE TABLE synced_gyro (
  sequence_id INTEGER NOT NULL REFERENCES sync ON DELETE CASCADE, position INTEGER NOT NULL,
  time_ns INTEGER NOT NULL, x REAL NOT NULL, y REAL NOT NULL, z REAL NOT NULL,
  PRIMARY KEY (sequence_id, position)
) STRICT, WITHOUT ROWID;

-- sync, and again fuse

CREATE TABLE alignment (
  sequence_id INTEGER NOT NULL, stage INTEGER NOT NULL,
  offset_ns INTEGER, offset_sigma_s REAL, drift_ppm REAL,
  mount_qw REAL, mount_qx REAL, mount_qy REAL, mount_qz REAL,
  gyro_factor REAL NOT NULL, accel_factor REAL NOT NULL,
  gyro_bias_x REAL NOT NULL, gyro_bias_y REAL NOT NULL, gyro_bias_z REAL NOT NULL,
  PRIMARY KEY (sequence_id, stage),
  FOREIGN KEY (sequence_id, stage) REFERENCES stage ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE gravity (
  sequence_id INTEGER NOT NULL, stage INTEGER NOT NULL, frame INTEGER NOT NULL,
  imu_time_ns INTEGER, down_x REAL, down_y REAL, down_z REAL,
  PRIMARY KEY (sequence_id, stage, frame),
  FOREIGN KEY (sequence_id, stage) REFERENCES alignment ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

-- reconstruct

CREATE TABLE reconstruction (
  sequence_id INTEGER PRIMARY KEY REFERENCES sync ON DELETE CASCADE,
  readout_s REAL, shutter_direction TEXT,
  segments INTEGER NOT NULL, reprojection_px REAL, lens_sigma_share REAL NOT NULL,
  imported INTEGER NOT NULL
) STRICT;

CREATE TABLE camera (
  sequence_id INTEGER NOT NULL REFERENCES reconstruction ON DELETE CASCADE,
  camera INTEGER NOT NULL,
  model TEXT NOT NULL, width INTEGER NOT NULL, height INTEGER NOT NULL, params TEXT NOT NULL,
  PRIMARY KEY (sequence_id, camera)
) STRICT, WITHOUT ROWID;

-- One row for every frame; all NULL where it has no pose.
CREATE TABLE pose (
  sequence_id INTEGER NOT NULL REFERENCES reconstruction ON DELETE CASCADE, frame INTEGER NOT NULL,
  segment INTEGER, camera INTEGER,
  qw REAL, qx REAL, qy REAL, qz REAL, tx REAL, ty REAL, tz REAL,
  rate_x REAL, rate_y REAL, rate_z REAL,
  covariance BLOB,  -- 6 x 6 little-endian doubles.
  PRIMARY KEY (sequence_id, frame)
) STRICT, WITHOUT ROWID;

CREATE TABLE point (
  sequence_id INTEGER NOT NULL REFERENCES reconstruction ON DELETE CASCADE, point INTEGER NOT NULL,
  segment INTEGER NOT NULL, track INTEGER, x REAL NOT NULL, y REAL NOT NULL, z REAL NOT NULL,
  PRIMARY KEY (sequence_id, point)
) STRICT, WITHOUT ROWID;

-- From an observation to its de-skewed position, in 1/1024 px. Only for the views, since plain SQL
-- cannot invert a lens; empty for a global shutter.
CREATE TABLE deskew (
  sequence_id INTEGER NOT NULL REFERENCES reconstruction ON DELETE CASCADE,
  frame INTEGER NOT NULL, track INTEGER NOT NULL,
  dx INTEGER NOT NULL, dy INTEGER NOT NULL,
  PRIMARY KEY (sequence_id, frame, track)
) STRICT, WITHOUT ROWID;

-- fuse

CREATE TABLE fusion (
  sequence_id INTEGER PRIMARY KEY REFERENCES reconstruction ON DELETE CASCADE
) STRICT;

CREATE TABLE segment_fit (
  sequence_id INTEGER NOT NULL REFERENCES fusion ON DELETE CASCADE, segment INTEGER NOT NULL,
  qw REAL NOT NULL, qx REAL NOT NULL, qy REAL NOT NULL, qz REAL NOT NULL, scale REAL NOT NULL,
  fused INTEGER NOT NULL, metric INTEGER NOT NULL, tilt_sigma_deg REAL, scale_sigma_percent REAL,
  accel_bias_x REAL, accel_bias_y REAL, accel_bias_z REAL, lever_x REAL, lever_y REAL, lever_z REAL,
  PRIMARY KEY (sequence_id, segment)
) STRICT, WITHOUT ROWID;

-- The poses after their segment's fit. Only for the views.
CREATE TABLE upright_pose (
  sequence_id INTEGER NOT NULL REFERENCES fusion ON DELETE CASCADE, frame INTEGER NOT NULL,
  qw REAL NOT NULL, qx REAL NOT NULL, qy REAL NOT NULL, qz REAL NOT NULL,
  tx REAL NOT NULL, ty REAL NOT NULL, tz REAL NOT NULL,
  metric INTEGER NOT NULL, fused_down_x REAL, fused_down_y REAL, fused_down_z REAL,
  PRIMARY KEY (sequence_id, frame)
) STRICT, WITHOUT ROWID;

-- validate

CREATE TABLE validation (
  sequence_id INTEGER PRIMARY KEY REFERENCES fusion ON DELETE CASCADE,
  gap INTEGER NOT NULL, pair_tilt_deg REAL, sequence_tilt_deg REAL, verdict TEXT NOT NULL
) STRICT;

CREATE TABLE pair (
  sequence_id INTEGER NOT NULL REFERENCES validation ON DELETE CASCADE, pair INTEGER NOT NULL,
  frame1 INTEGER NOT NULL, frame2 INTEGER NOT NULL,
  qw REAL NOT NULL, qx REAL NOT NULL, qy REAL NOT NULL, qz REAL NOT NULL,
  tx REAL NOT NULL, ty REAL NOT NULL, tz REAL NOT NULL,
  rotation_sigma_deg REAL, translation_sigma_deg REAL, short_baseline INTEGER NOT NULL,
  PRIMARY KEY (sequence_id, pair),
  UNIQUE (sequence_id, frame1, frame2)
) STRICT, WITHOUT ROWID;

-- In the units of observation and deskew.
CREATE TABLE sift_match (
  sequence_id INTEGER NOT NULL, pair INTEGER NOT NULL, position INTEGER NOT NULL,
  x1 REAL NOT NULL, y1 REAL NOT NULL, x2 REAL NOT NULL, y2 REAL NOT NULL,
  dx1 INTEGER, dy1 INTEGER, dx2 INTEGER, dy2 INTEGER,
  PRIMARY KEY (sequence_id, pair, position),
  FOREIGN KEY (sequence_id, pair) REFERENCES pair ON DELETE CASCADE
) STRICT, WITHOUT ROWID;

CREATE TABLE solver_run (
  sequence_id INTEGER NOT NULL, pair INTEGER NOT NULL, position INTEGER NOT NULL,
  matches TEXT NOT NULL, minimal TEXT NOT NULL, solver TEXT NOT NULL, gravity TEXT NOT NULL,
  rotation_error_deg REAL, translation_error_deg REAL, inliers INTEGER NOT NULL, residual_px REAL,
  PRIMARY KEY (sequence_id, pair, position),
  FOREIGN KEY (sequence_id, pair) REFERENCES pair ON DELETE CASCADE
) STRICT, WITHOUT ROWID;
