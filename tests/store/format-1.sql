-- A store in format 1. Every later release has to open it, so it is never changed.
PRAGMA application_id = 1766871884;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE attempts (
            file TEXT NOT NULL, context TEXT NOT NULL, search TEXT NOT NULL,
            seconds REAL NOT NULL, result TEXT NOT NULL, run_finished INTEGER NOT NULL,
            PRIMARY KEY (file, context, search));
INSERT INTO "attempts" VALUES('/theories/Thé.thy','context','search',10.0,'{"outcome": "timeout", "script": null, "seconds": 0.0, "check_seconds": null, "goal": "", "remaining": [], "counterexample": null, "assumes": [], "message": "late", "replaces_hole": false, "steps_tried": 0, "lifted": null, "conjecture": null, "ran_out": true, "stored": false}',1);
CREATE TABLE proofs (
            file TEXT NOT NULL, place TEXT NOT NULL, strategy TEXT NOT NULL, script TEXT NOT NULL,
            goal TEXT NOT NULL, result TEXT NOT NULL, saved REAL NOT NULL,
            PRIMARY KEY (file, place, strategy, script));
INSERT INTO "proofs" VALUES('/theories/Thé.thy','place','','by (simp add: a)','x \<and> y','{"outcome": "proved", "script": "by (simp add: a)", "seconds": 1.5, "check_seconds": 0.01, "goal": "x \\<and> y", "remaining": [], "counterexample": null, "assumes": ["a"], "message": "", "replaces_hole": true, "steps_tried": 0, "lifted": {"lemmas": "lemma l: ...", "script": "by (rule l)"}, "conjecture": null, "ran_out": false, "stored": false}',1.79772532638599443432e+09);
COMMIT;
