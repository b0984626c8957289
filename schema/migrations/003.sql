-- How an object that provides or borrows a module was made. The file in its build's .bmi is the
-- lasting copy.
CREATE TABLE receipt (
    output TEXT PRIMARY KEY REFERENCES command ON DELETE CASCADE,
    directory TEXT NOT NULL,
    began INTEGER NOT NULL,
    time INTEGER NOT NULL,
    stamp BLOB NOT NULL, -- the digest of `entry`
    object BLOB NOT NULL,
    replaced BLOB NOT NULL,
    entry BLOB NOT NULL
);
CREATE INDEX receipt_by_directory ON receipt (directory);

ALTER TABLE borrowing ADD COLUMN source TEXT; -- the provider's
ALTER TABLE borrowing ADD COLUMN provider TEXT; -- its output, which may be a guess too
ALTER TABLE borrowing ADD COLUMN guessed INTEGER NOT NULL DEFAULT 0;

-- A library here may now be a program too.
ALTER TABLE library_member ADD COLUMN object BLOB; -- its digest at the time of the link
ALTER TABLE library_member ADD COLUMN direct INTEGER NOT NULL DEFAULT 0; -- the link names it

-- The files that were read, so that a new daemon need not read them again.
CREATE TABLE file (
    path TEXT NOT NULL UNIQUE, -- real
    digest BLOB NOT NULL,
    seal BLOB NOT NULL, -- of the file's stamp, `digest` and `time`
    time INTEGER NOT NULL, -- when the row was last found true, to within a day
    directives_seal BLOB NOT NULL, -- of `digest`, `directive_list`, and the program that made it
    directive_list BLOB NOT NULL -- the file's directives; empty if it was never scanned
);
CREATE INDEX file_by_time ON file (time);
