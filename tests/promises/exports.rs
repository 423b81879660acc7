//! The files that `--export` writes. `exports.json` has their names and headings in release 533b001, and the names of
//! parts and terms in release db01608. Later releases may only add to them.

use std::{collections::BTreeMap, process::Command};

use serde::Deserialize;

#[derive(Deserialize)]
struct Case {
    data: String,
    analysis: serde_json::Value,
    files: BTreeMap<String, File>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct File {
    headings: Vec<String>,
    keys: Vec<String>,
}

#[test]
fn exported_files_keep_their_names_headings_and_keys() {
    let cases: Vec<Case> = serde_json::from_str(include_str!("exports.json")).unwrap();
    for Case { data, analysis, files } in cases {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("analysis.json"), analysis.to_string()).unwrap();
        let data = format!("{}/data/{data}.csv", env!("CARGO_MANIFEST_DIR"));
        let arguments = ["fit", &data, "--analysis", "analysis.json", "--export", "."];
        let output = Command::new(env!("CARGO_BIN_EXE_plateau")).args(arguments).current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{analysis}");
        for (name, File { headings, keys }) in files {
            let path = folder.path().join(&name);
            assert!(path.exists(), "{name} is missing for {analysis}");
            if headings.is_empty() {
                continue;
            }
            let mut reader = csv::Reader::from_path(path).unwrap();
            let found: Vec<_> = reader.headers().unwrap().iter().take(headings.len()).map(str::to_owned).collect();
            assert_eq!(found, headings, "{name}");
            let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
            for key in keys {
                assert!(rows.iter().flatten().any(|cell| cell == key), "{name} lacks {key}");
            }
        }
    }
}
