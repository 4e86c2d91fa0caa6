PRAGMA application_id = 1178948693;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE secrets (
            digest TEXT PRIMARY KEY, id TEXT NOT NULL UNIQUE, kind TEXT NOT NULL,
            user TEXT NOT NULL COLLATE NOCASE, label TEXT NOT NULL,
            created REAL NOT NULL, used REAL NOT NULL
        );
INSERT INTO "secrets" VALUES('31f30c533d4a4cfddcfbb42fc32d41c7cd9d879f0034a3ec6a19bf2418ea6fea','a6fa6e07','token','midwife','display',1.79773493255462980268e+09,1.79773493255462980268e+09);
CREATE TABLE users (
            name TEXT PRIMARY KEY COLLATE NOCASE, role TEXT NOT NULL, password TEXT NOT NULL
        );
INSERT INTO "users" VALUES('midwife','clinician','$argon2id$v=19$m=65536,t=3,p=4$+YYjV8ZzgDSp+rgBulphgg$0lw4AUDarLIN6FIYkZYJR14CnwgX7YvINDeFO9lKp1M');
COMMIT;
