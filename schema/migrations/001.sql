-- The index. Migrations run in the order of their names, and PRAGMA user_version counts them.
-- A released migration never changes. The views are public; the tables are not.

CREATE TABLE source (
    id INTEGER PRIMARY KEY,
    root TEXT NOT NULL,
    path TEXT NOT NULL,
    digest BLOB NOT NULL,
    stamp BLOB NOT NULL, -- of all that the rows for this source say
    language TEXT NOT NULL,
    kind TEXT NOT NULL,
    name TEXT,
    line INTEGER,
    finding TEXT,
    UNIQUE (root, path)
);

CREATE TABLE import (
    source INTEGER NOT NULL REFERENCES source ON DELETE CASCADE,
    name TEXT NOT NULL,
    kind TEXT NOT NULL,
    header TEXT,
    file TEXT,
    line INTEGER NOT NULL,
    exported INTEGER NOT NULL,
    implicit INTEGER NOT NULL
);
CREATE INDEX import_by_source ON import (source);

CREATE TABLE include (
    source INTEGER NOT NULL REFERENCES source ON DELETE CASCADE,
    name TEXT NOT NULL,
    header TEXT,
    line INTEGER NOT NULL
);
CREATE INDEX include_by_source ON include (source);

-- The launcher's last command for each output.
CREATE TABLE command (
    output TEXT PRIMARY KEY,
    root TEXT NOT NULL,
    source TEXT NOT NULL,
    directory TEXT NOT NULL,
    line TEXT NOT NULL,
    entry BLOB NOT NULL,
    module TEXT, -- that it provides
    interface BLOB NOT NULL -- empty if the command names its own BMIs, and is no model for others
);
CREATE INDEX command_by_source ON command (source);
CREATE INDEX command_of_providers ON command (root, directory, source) WHERE module IS NOT NULL;

-- The BMIs that the launcher chose a command for, on behalf of an output.
CREATE TABLE borrowing (
    output TEXT NOT NULL REFERENCES command ON DELETE CASCADE,
    module TEXT NOT NULL,
    command BLOB NOT NULL, -- the digest of the one that was chosen
    interface BLOB NOT NULL,
    PRIMARY KEY (output, module)
);
CREATE INDEX borrowing_by_module ON borrowing (module);

-- The provider that an output was linked with, where the choice had been another.
CREATE TABLE link_partner (
    output TEXT NOT NULL REFERENCES command ON DELETE CASCADE,
    module TEXT NOT NULL,
    provider TEXT NOT NULL, -- its output
    PRIMARY KEY (output, module)
);

-- The last time that each output was made, and why.
CREATE TABLE outcome (
    root TEXT NOT NULL,
    source TEXT NOT NULL,
    output TEXT NOT NULL, -- empty for a unit that was built for its BMI alone
    outcome TEXT NOT NULL,
    reason TEXT NOT NULL,
    milliseconds INTEGER NOT NULL,
    time REAL NOT NULL,
    state BLOB NOT NULL,
    UNIQUE (source, output)
);

CREATE TABLE counter (
    name TEXT PRIMARY KEY,
    value INTEGER NOT NULL
);

CREATE VIEW files AS
SELECT root, path, language, lower(hex(digest)) AS sha256, finding FROM source;

CREATE VIEW units AS
SELECT root, path, kind, name, line FROM source WHERE language = 'c++';

CREATE VIEW imports AS
SELECT root, path, import.name, import.kind, header, coalesce(file, path) AS file, import.line,
       exported, implicit
FROM import JOIN source ON source.id = import.source;

CREATE VIEW includes AS
SELECT root, path, include.name, header, include.line
FROM include JOIN source ON source.id = include.source;

CREATE VIEW commands AS
SELECT root, source, output, directory, line AS command FROM command;

CREATE VIEW compiles AS
SELECT root, source, nullif(output, '') AS output, outcome, reason, milliseconds, time FROM outcome;
