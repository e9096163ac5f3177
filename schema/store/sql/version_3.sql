-- From format version 2 to 3. Never edit this file: add version_4.sql.

ALTER TABLE recording ADD COLUMN pixel_aspect REAL NOT NULL DEFAULT 1;
ALTER TABLE recording ADD COLUMN mirror_tag INTEGER NOT NULL DEFAULT 0;
ALTER TABLE video ADD COLUMN codec_tag INTEGER NOT NULL DEFAULT 0;
ALTER TABLE video ADD COLUMN bits_per_coded_sample INTEGER NOT NULL DEFAULT 0;
ALTER TABLE tracked_frame ADD COLUMN repeated INTEGER NOT NULL DEFAULT 0;

CREATE TABLE log_step (
  sequence_id INTEGER NOT NULL REFERENCES sync ON DELETE CASCADE, position INTEGER NOT NULL,
  time_ns INTEGER NOT NULL, step_ns INTEGER NOT NULL,
  PRIMARY KEY (sequence_id, position)
) STRICT, WITHOUT ROWID;

ALTER TABLE pair ADD COLUMN overlap REAL;
ALTER TABLE pair ADD COLUMN parallax_deg REAL;
ALTER TABLE pair ADD COLUMN rotation_deg REAL;
