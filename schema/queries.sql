-- Every statement that the daemon runs on the index. A "-- name:" line starts each.

-- name: configure
PRAGMA synchronous = OFF;
PRAGMA journal_mode = WAL;
PRAGMA foreign_keys = ON;

-- name: version
PRAGMA user_version;

-- name: check
-- Not the table of files, which may be large, and whose rows are checked as they are read.
SELECT 1 FROM sqlite_schema AS t, pragma_quick_check(t.name)
WHERE t.type = 'table' AND t.name != 'file' AND quick_check != 'ok' LIMIT 1;

-- name: begin
BEGIN IMMEDIATE;

-- name: hold
BEGIN;

-- name: commit
COMMIT;

-- name: source_stamps
SELECT path, stamp FROM source WHERE root = ?;

-- name: source_stamp
SELECT path, stamp FROM source WHERE root = ? AND path = ?;

-- name: source_remove
DELETE FROM source WHERE root = ? AND path = ?;

-- name: source_add
INSERT INTO source (root, path, digest, stamp, language, kind, name, line, finding)
VALUES (?, ?, ?, ?, ?, ?, nullif(?, ''), nullif(?, 0), nullif(?, '')) RETURNING id;

-- name: import_add
INSERT INTO import VALUES (?, ?, ?, nullif(?, ''), nullif(?, ''), ?, ?, ?);

-- name: include_add
INSERT INTO include VALUES (?, ?, nullif(?, ''), ?);

-- name: file_get
SELECT digest, seal, time FROM file WHERE path = ?;

-- name: file_directives
SELECT directive_list, directives_seal FROM file WHERE path = ?;

-- name: file_put
INSERT INTO file VALUES (?, ?, ?, ?, ?, ?)
ON CONFLICT DO UPDATE
SET digest = ?2, seal = ?3, time = ?4,
    directives_seal = iif(digest = ?2 AND length(?6) = 0, directives_seal, ?5),
    directive_list = iif(digest = ?2 AND length(?6) = 0, directive_list, ?6);

-- name: file_remove
DELETE FROM file WHERE path = ?;

-- name: file_is_old
SELECT 1 FROM file WHERE time < ? LIMIT 1;

-- name: files_expire
DELETE FROM file WHERE time < ?;

-- name: workspaces
SELECT root, sum(units) FROM (
    SELECT root, count(*) AS units FROM source GROUP BY root
    UNION ALL SELECT DISTINCT root, 0 FROM command
    UNION ALL SELECT DISTINCT root, 0 FROM outcome
) GROUP BY root;

-- name: tree_imports_std
SELECT 1 FROM import JOIN source ON source.id = import.source
WHERE root = ? AND import.name IN ('std', 'std.compat') LIMIT 1;

-- name: forget_sources
DELETE FROM source WHERE root = ?;

-- name: forget_commands
DELETE FROM command WHERE root = ?;

-- name: forget_outcomes
DELETE FROM outcome WHERE root = ?;

-- name: command_remove
DELETE FROM command WHERE output = ?;

-- name: command_put
INSERT INTO command VALUES (?, ?, ?, ?, ?, ?, nullif(?, ''), ?)
ON CONFLICT DO UPDATE
SET root = ?2, source = ?3, directory = ?4, line = ?5, entry = ?6, module = nullif(?7, ''),
    interface = ?8;

-- name: command_for_output
SELECT entry FROM command WHERE output = ? AND length(interface) > 0;

-- name: commands_for_source
SELECT entry FROM command WHERE source = ? AND length(interface) > 0 ORDER BY rowid DESC;

-- name: commands_of_tree
SELECT entry, command.root, command.source, module IS NOT NULL
FROM command LEFT JOIN outcome USING (source, output)
WHERE command.root = ?1 OR directory = ?2 OR command.source BETWEEN ?1 || '/' AND ?1 || '0'
ORDER BY time DESC;

-- name: last_launch
SELECT entry FROM command CROSS JOIN outcome USING (source, output)
WHERE (command.root = ?1 OR command.source BETWEEN ?1 || '/' AND ?1 || '0')
    AND time > coalesce((SELECT time FROM own_build WHERE root = ?1), 0)
ORDER BY time DESC LIMIT 1;

-- name: tree_was_built
SELECT 1 FROM outcome WHERE output != '' AND root = ? LIMIT 1;

-- name: own_build_put
INSERT OR REPLACE INTO own_build SELECT ?, max(time) FROM outcome;

-- name: provider_for_output
SELECT entry, module, interface, source FROM command WHERE output = ? AND module IS NOT NULL;

-- name: providers_in_folder
SELECT entry FROM command
WHERE source BETWEEN ?1 || '/' AND ?1 || '0' AND module IS NOT NULL
    AND instr(substr(source, length(?1) + 2), '/') = 0
ORDER BY source LIMIT 8;

-- name: provider_sources
SELECT source FROM command WHERE module IS NOT NULL AND (root = ? OR directory = ?);

-- name: borrowings_remove
DELETE FROM borrowing WHERE output = ?;

-- name: borrowing_add
INSERT OR REPLACE INTO borrowing VALUES (?, ?, ?, ?, ?, ?, ?);

-- name: borrowing_confirm
UPDATE borrowing SET command = ?4, guessed = 0 WHERE output = ?1 AND module = ?2 AND interface = ?3;

-- name: borrowings_count
SELECT count(*) FROM borrowing WHERE output = ?;

-- name: borrowings_of_output
SELECT module, command, interface FROM borrowing WHERE output = ?;

-- name: borrowing_from
SELECT 1 FROM borrowing WHERE output = ? AND module = ? AND provider = ?;

-- name: borrowings_in_doubt
SELECT command.entry, borrowing.command, borrowing.interface, guessed AND began > ?8, provider
FROM borrowing JOIN command USING (output) LEFT JOIN receipt USING (output)
WHERE borrowing.module = ?1 AND (borrowing.source = ?2 OR root = ?3 OR command.directory = ?4)
    AND (guessed OR borrowing.command != ?5 OR (?6 AND borrowing.interface != ?7));

-- name: receipt_put
INSERT OR REPLACE INTO receipt VALUES (?, ?, ?, ?, ?, ?, ?, ?);

-- name: receipt_remove
DELETE FROM receipt WHERE output = ?;

-- name: receipt_get
SELECT entry FROM receipt WHERE output = ?;

-- name: receipt_history
SELECT replaced, time FROM receipt WHERE output = ?;

-- name: receipt_of_directory
SELECT 1 FROM receipt WHERE directory = ? LIMIT 1;

-- name: receipt_stamps
SELECT stamp FROM receipt WHERE directory = ?;

-- name: outputs_with_modules
SELECT output, command.directory, object, replaced FROM command LEFT JOIN receipt USING (output)
WHERE module IS NOT NULL OR output IN (SELECT output FROM borrowing);

-- name: library_members
SELECT output, library_member.object, receipt.object, replaced
FROM library_member LEFT JOIN receipt USING (output) WHERE library = ?;

-- name: library_members_remove
DELETE FROM library_member WHERE library = ?;

-- name: library_member_add
INSERT OR IGNORE INTO library_member
SELECT ?1, output, object, ?3 FROM command LEFT JOIN receipt USING (output)
WHERE output = ?2 AND (module IS NOT NULL OR output IN (SELECT output FROM borrowing));

-- name: links_of
SELECT library FROM library_member WHERE output = ? LIMIT 1;

-- name: links_of_both
SELECT library FROM library_member AS importer JOIN library_member AS provider USING (library)
WHERE importer.output = ? AND importer.direct AND provider.output = ? LIMIT 1;

-- name: links_without
SELECT library FROM library_member WHERE output = ? AND object = ?
    AND library NOT IN (SELECT library FROM library_member WHERE output = ?);

-- name: link_partner_add
INSERT OR REPLACE INTO link_partner VALUES (?, ?, ?);

-- name: link_partner
SELECT 1 FROM link_partner WHERE output = ? AND provider = ?;

-- name: outcome_put
INSERT OR REPLACE INTO outcome
VALUES (?, ?, ?, ?, ?, ?, (julianday('now') - 2440587.5) * 86400, ?);

-- name: outcome_get
SELECT state, milliseconds FROM outcome WHERE source = ? AND output = ?;

-- name: outcomes_of_source
SELECT state, milliseconds, output, outcome, reason, CAST(time AS INTEGER)
FROM outcome WHERE source = ? ORDER BY time DESC;

-- name: times_of_tree
SELECT source, milliseconds FROM outcome
WHERE milliseconds > 0 AND (root = ?1 OR source BETWEEN ?1 || '/' AND ?1 || '0')
ORDER BY output != '', time;

-- name: counter_add
INSERT INTO counter VALUES (?, ?) ON CONFLICT DO UPDATE SET value = value + ?2;

-- name: counters
SELECT name, value FROM counter ORDER BY name;

-- name: counters_clear
DELETE FROM counter;
