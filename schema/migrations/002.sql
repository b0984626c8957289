-- The objects that went into a shared library or a partial link.
CREATE TABLE library_member (
    library TEXT NOT NULL,
    output TEXT NOT NULL REFERENCES command ON DELETE CASCADE,
    PRIMARY KEY (library, output)
);
CREATE INDEX library_member_by_output ON library_member (output);
