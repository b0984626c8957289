-- The trees that `bmi build` has built after the launcher did.
CREATE TABLE own_build (
    root TEXT PRIMARY KEY,
    time REAL NOT NULL -- no compile of the launcher's up to this time belongs to the last build
);
INSERT INTO own_build
SELECT root, max(time) FROM outcome
WHERE output != '' AND output NOT IN (SELECT output FROM command) GROUP BY root;
