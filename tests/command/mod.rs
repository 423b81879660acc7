//! The `plateau` command, through the built program.

mod patients;
mod scripts;
mod word;

use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support;

/// A folder that holds `bmt.csv` and `analysis.json`.
struct Folder(TempDir);

impl Folder {
    fn new(patch: Value) -> Self {
        let folder = Self(TempDir::new().unwrap());
        let analysis = json!({"outcome": {"time": "days_to_death", "event": "died"}, "model": {"kind": "ph"}, "parts": {"latency": {"terms": ["fab"]}}});
        folder.write("bmt.csv", support::data("bmt"));
        folder.write("analysis.json", support::with(&analysis, patch).to_string());
        folder
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// A folder that holds `data.csv`, and an analysis of it.
    fn of(data: impl AsRef<[u8]>, analysis: &Value) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("data.csv", data);
        folder.write("analysis.json", analysis.to_string());
        folder
    }

    /// The output of a command that must succeed.
    #[track_caller]
    fn output(&self, arguments: &str) -> String {
        let (code, output, errors) = self.run(arguments);
        assert_eq!(code, 0, "{errors}");
        output
    }

    /// The exit code, standard output and standard error.
    fn run(&self, arguments: &str) -> (i32, String, String) {
        self.run_with(&arguments.split(' ').collect::<Vec<_>>())
    }

    fn run_with(&self, arguments: &[&str]) -> (i32, String, String) {
        let output = Command::new(env!("CARGO_BIN_EXE_plateau")).args(arguments).current_dir(&self.0).output().unwrap();
        (
            output.status.code().unwrap(),
            String::from_utf8(output.stdout).unwrap(),
            String::from_utf8(output.stderr).unwrap(),
        )
    }
}

const FIT: &str = "fit bmt.csv --analysis analysis.json";

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_table_by_default_and_json_for_scripts() {
    let folder = Folder::new(json!({}));
    let (code, text, errors) = folder.run(FIT);
    assert!(
        code == 0
            && text.starts_with("Between 0% and 47% may be cured")
            && text.contains("Being cured (logit link)")
            && errors.is_empty(),
        "{text}"
    );
    assert_eq!(parsed(&folder.run(&format!("{FIT} --json")).1)["events"], 81);
}

#[test]
fn a_change_of_model_keeps_an_offsets_meaning_or_asks() {
    let folder = Folder::new(json!({"parts": {"incidence": {"offset": "donor_cmv"}, "latency": {"offset": "mtx"}}}));
    let (code, _, errors) = folder.run(&format!("{FIT} --model aft"));
    assert!(code != 0 && errors.contains("was chosen to add to the log hazard"), "{errors}");
    let subtracted = |flags: &str| folder.run(&format!("{FIT} --model mixture{flags}")).1.contains("and so subtracted");
    assert!(subtracted("") && !subtracted(" --set parts.cure.offset=donor_cmv"));
}

#[test]
fn the_version_the_report_and_the_citation_name_one_release() {
    let folder = Folder::new(json!({}));
    let (_, printed, _) = folder.run("--version");
    let release = printed.trim().strip_prefix("plateau ").unwrap();
    let mut expected = plateau::VERSION.to_owned();
    if std::path::Path::new(".git").exists() {
        let commit = Command::new("git").args(["rev-parse", "HEAD"]).output().unwrap().stdout;
        expected += &format!(" (commit {:.7}", String::from_utf8(commit).unwrap());
    }
    assert!(release.starts_with(&expected), "{release} is not {expected}");
    folder.run(&format!("{FIT} --report report.html"));
    assert!(folder.read("report.html").contains(&format!("We used Plateau {release},")));
    assert!(include_str!("../../CITATION.cff").contains(&format!("\nversion: {}\n", plateau::VERSION)));
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    let folder = Folder::new(json!({"inference": {"method": "bootstrap", "replicates": 30}}));
    let [one, three] = [1, 3].map(|threads| folder.run(&format!("{FIT} --json --threads {threads}")));
    assert_eq!((&one, parsed(&one.1)["replicates"]["used"].as_u64()), (&three, Some(30)));
}

#[test]
fn any_number_of_threads_gives_the_same_report_and_workbook() {
    let mixture = json!({"outcome": {"unit": "days"}, "model": {"kind": "mixture"}, "parts": {"latency": null}, "display": {"by": ["fab"]}});
    let folder = Folder::new(mixture);
    let [one, three] = [1, 3].map(|threads| {
        let flags = format!("--checks --extrapolate --report r.html --workbook w.xlsx --threads {threads}");
        let printed = folder.run(&format!("{FIT} {flags}"));
        (printed, folder.read("r.html"), std::fs::read(folder.0.path().join("w.xlsx")).unwrap())
    });
    assert!(one == three && one.1.contains("Cure fraction by distribution") && one.0.2.is_empty());
}

/// `script` lends the command a terminal.
#[cfg(target_os = "linux")]
#[test]
fn a_terminal_shows_progress_and_ctrl_c_leaves_no_file() {
    use std::{
        io::{BufRead, BufReader, Write},
        process::Stdio,
    };
    let endless =
        json!({"model": {"kind": "quantile", "iterations": 100_000, "grid": 5000}, "inference": {"method": "none"}});
    let folder = Folder::new(endless);
    // A test that runs in the background would pass on its deafness to Ctrl-C.
    let line = format!(
        "exec env --default-signal=INT timeout --foreground 120 '{}' {FIT} --report r.html",
        env!("CARGO_BIN_EXE_plateau")
    );
    let mut script = Command::new("script");
    script.args(["--quiet", "--return", "--command", &line, "/dev/null"]).env("TERM", "xterm").current_dir(&folder.0);
    let mut child = script.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut drawn = BufReader::new(child.stdout.take().unwrap()).split(b'\r').map(Result::unwrap);
    assert!(drawn.any(|line| String::from_utf8_lossy(&line).contains("s so far. Ctrl-C cancels.")));
    child.stdin.as_mut().unwrap().write_all(b"\x03").unwrap();
    drawn.for_each(drop);
    assert_eq!((child.wait().unwrap().code(), folder.0.path().join("r.html").exists()), (Some(130), false));
}

#[test]
fn a_fit_that_does_not_converge_is_printed_and_exits_with_1() {
    let (code, text, _) = Folder::new(json!({"model": {"max_iterations": 1}})).run(&format!("{FIT} --json"));
    assert_eq!((code, &parsed(&text)["converged"]), (1, &json!(false)));
}

#[test]
fn a_fit_at_a_boundary_is_an_answer_and_exits_with_1() {
    let folder =
        Folder::new(json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "mixture"}, "parts": null}));
    folder.write("bmt.csv", support::cohort("larynx"));
    let (code, text, _) = folder.run(FIT);
    assert!(code == 1 && text.contains("The model's estimate is 0% cured") && !text.contains("onverge"), "{text}");
    let result = parsed(&folder.run(&format!("{FIT} --json")).1);
    assert_eq!(
        json!([result["converged"], result["boundary"], result["answer"]["kind"]]),
        json!([false, true, "range"])
    );
}

#[test]
fn compare_runs_every_estimator_that_applies_and_tests_for_cure() {
    let folder = Folder::new(json!({"model": {"kind": "mixture"}, "parts": null, "outcome": {"entry": "start"}}));
    folder.write("bmt.csv", support::with_column("bmt", "start", |_| 0.5));
    let compare = "compare bmt.csv --analysis analysis.json";
    let found = parsed(&folder.run(&format!("{compare} --estimators --json")).1);
    let names =
        |list: &str| Vec::from_iter(found[list].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap()));
    assert_eq!(names("fits"), ["Weibull mixture", "Weibull non-mixture", "Spline cure model", "Cox, without cure"]);
    assert_eq!(names("omitted"), ["Proportional hazards", "Accelerated failure time", "Quantile regression"]);
    assert!(folder.run(&format!("{compare} --estimators")).1.contains("cannot allow for delayed entry"));
    assert!(folder.run(&format!("{compare} --counterparts")).1.contains("Tests of no cure"));
    folder.write("bmt.csv", "a,b\n1,2\n");
    assert_eq!(folder.run(&format!("{compare} --estimators")).0, 2);
}

#[test]
fn a_refusal_exits_with_2_and_goes_to_both_streams() {
    let folder = Folder::new(json!({"outcome": {"time": "disease"}}));
    let (code, text, errors) = folder.run(&format!("{FIT} --json"));
    assert_eq!(
        (code, &parsed(&text)["error"]["column"], &parsed(&text)["error"]["row"]),
        (2, &json!("disease"), &json!(1))
    );
    assert!(errors.contains("In row 1, disease"));
    assert_eq!(folder.run(FIT).1, "");
    for (arguments, expected) in [
        ("fit none.csv --analysis analysis.json --json", "unreadable_file"),
        ("fit bmt.csv --json", "invalid_argument"),
        ("fit bmt.csv --json --quick", "invalid_argument"),
        ("fit bmt.csv --analysis bmt.csv --json", "invalid_analysis"),
    ] {
        let (code, text, _) = folder.run(arguments);
        assert_eq!((code, parsed(&text)["error"]["code"].as_str()), (2, Some(expected)));
    }
}

#[test]
fn files_are_written_and_a_saved_project_repeats_exactly() {
    let folder = Folder::new(json!({"inference": {"method": "perturbation", "replicates": 20}, "seed": 7}));
    let first = folder.run(&format!(
        "{FIT} --json --save-project p.json --report r.html --export out --row-predictions rows.csv --draws \
         draws.csv --draw-count 5"
    ));
    assert_eq!(folder.run("fit p.json --json --report again.html"), first);
    assert_eq!(folder.run("fit bmt.csv --analysis p.json --json"), first);
    assert!(folder.read("r.html") == folder.read("again.html") && folder.read("r.html").contains("seed 7"));
    assert_eq!((folder.read("rows.csv").lines().count(), folder.read("draws.csv").lines().count()), (138, 6));
    assert!(
        folder.read("out/survival.svg").starts_with("<svg")
            && folder.read("out/coefficients-latency.csv").contains("\nfab,0.")
    );
}

#[test]
fn inspect_writes_an_analysis_that_fits_starts_another_and_can_be_compared() {
    let folder = Folder::new(json!({}));
    folder.write("analysis.json", parsed(&folder.run("inspect bmt.csv --json").1)["analysis"].to_string());
    folder.write("first.json", folder.run(&format!("{FIT} --json")).1);
    assert_eq!(parsed(&folder.run(&format!("{FIT} --json --start-from first.json")).1)["iterations"], 0);
    assert_eq!(
        parsed(&folder.run("compare bmt.csv --analysis analysis.json --variants --json").1).as_array().unwrap().len(),
        10
    );
    assert!(folder.run("inspect bmt.csv").1.contains("137 rows"));
}

/// Each answer's flags, added to the first fit, give a fit with the right events and no doubt left.
#[test]
fn following_the_advice_of_inspect_gives_a_fit() {
    let folder = Folder::new(json!({}));
    let larynx = String::from_utf8(support::cohort("larynx")).unwrap();
    let renamed = |header: &str| format!("{header}\n{}", larynx.split_once('\n').unwrap().1).into_bytes();
    for (data, answers, events) in [
        (renamed("FAILTIME,FAILCENS,g,x"), &["“1” is an event"][..], 50),
        (renamed("a,b,g,x"), &["a (", "b ("], 50),
        (support::file("exports/placeholder_times.csv"), &["Count 999"], 324),
        (support::file("exports/placeholder_dates.csv"), &["Count 9999-09-09"], 324),
    ] {
        folder.write("data.csv", data);
        let (_, text, _) = folder.run("inspect data.csv");
        let after = |start: &str| text.lines().find_map(|line| line.trim().strip_prefix(start)).expect(&text);
        let flags: Vec<_> = answers.iter().map(|answer| after(answer).split_once(": ").unwrap().1).collect();
        let result = parsed(&folder.run(&format!("{} {} --json", after("plateau ").trim(), flags.join(" "))).1);
        assert_eq!(result["events"], events, "{text}");
        let warnings = result["warnings"].to_string();
        assert!(!warnings.contains("censoring_flag") && !warnings.contains("placeholder_values"), "{warnings}");
    }
}

#[test]
fn flags_give_the_fit_of_an_analysis_and_override_one() {
    let folder = Folder::new(json!({}));
    let by_file = folder.run("fit bmt.csv --analysis analysis.json --json");
    let by_flags = folder.run("fit bmt.csv --time days_to_death --event died --model ph --latency fab --json");
    assert_eq!((by_flags.0, &by_flags.1), (0, &by_file.1));
    // The covariates move to the new model's parts.
    let overridden =
        folder.run("fit bmt.csv --analysis analysis.json --model mixture --cure mtx,fab --rows donor_male=1 --json");
    let flags = "--time days_to_death --event died --latency fab --cure mtx --cure fab --set rows.donor_male=[1]";
    assert_eq!(overridden, folder.run(&format!("fit bmt.csv {flags} --json")));
    let result: Value = serde_json::from_str(&overridden.1).unwrap();
    assert_eq!((&result["n"], &result["coefficients"][4]["part"]), (&json!(88), &json!("ln_lambda")));
}

#[test]
fn a_refusal_names_the_flag_that_mends_it() {
    let folder = Folder::new(json!({}));
    folder.write("coded.csv", "time,status\n1,2\n2,1\n3,2\n4,1\n");
    folder.write("workspace.rda", support::file("formats/workspace.rda"));
    for (arguments, flag) in [
        ("bmt.csv", "--event died --time days_to_death"),
        ("bmt.csv --time days_to_death", "--event"),
        ("bmt.csv --time dayz --event died", "--time"),
        ("bmt.csv --time days_to_death --event died --cure mtx,nothing", "--cure"),
        ("bmt.csv --time days_to_death --event died --level 95", "--level"),
        ("bmt.csv --time days_to_death --event died --model split_time", "--set model.split="),
        ("bmt.csv --time days_to_death --event died --unit days --floor", "--floor needs"),
        ("bmt.csv --time days_to_death --event died --unit days --waning-from 2", "--waning-from needs"),
        ("coded.csv --time time --event status", "--event-value 2"),
        ("workspace.rda --time days --event died", "--sheet trial"),
    ] {
        let (code, _, message) = folder.run(&format!("fit {arguments}"));
        assert!(code == 2 && message.contains(flag) && !message.contains("`outcome"), "{arguments}: {message}");
    }
}

#[test]
fn a_life_table_of_two_files_is_inspected_fitted_and_saved() {
    let folder = Folder::new(json!({}));
    folder.write("people.csv", support::file("exports/year_only.csv"));
    let table = String::from_utf8(support::data("slovenia_life_table")).unwrap();
    for (sex, other) in [("male", "female"), ("female", "male")] {
        let lines: Vec<_> = table.lines().filter(|line| !line.starts_with(other)).collect();
        folder.write(&format!("{sex}.csv"), lines.join("\n"));
    }
    let (_, text, _) = folder.run("inspect people.csv --life-table male.csv --life-table female.csv");
    assert!(text.contains("years 1990 to 2020, female and male") && text.contains("Life expectancy"), "{text}");
    let suggested = text.lines().find_map(|line| line.trim().strip_prefix("plateau ")).unwrap();
    let (code, json, _) = folder.run(&format!("{suggested} --save-project project.json --json"));
    let result: Value = serde_json::from_str(&json).unwrap();
    // From R, with each year as 1 July.
    support::assert_close(result["log_likelihood"].as_f64().unwrap(), -248.465_795_9, 1e-4);
    assert_eq!((code, json), (0, folder.run("fit project.json --json").1));
}

#[test]
fn a_curve_is_reconstructed_and_then_extrapolated_by_flags_alone() {
    let folder = Folder::new(json!({}));
    let point = |month: u32| format!("{month},{}\n", 30.0 + 70.0 * (-f64::from(month) / 10.0).exp());
    folder.write("curve.csv", (0..=60).map(point).collect::<String>());
    folder.write("at_risk.csv", "months,n\n0,200\n20,70\n40,40\n");
    folder.write("life.csv", support::data("slovenia_life_table"));
    let (code, csv, notes) = folder.run("reconstruct curve.csv --at-risk at_risk.csv --events 135");
    assert_eq!((code, csv.lines().next(), csv.lines().count()), (0, Some("time,event"), 201));
    assert_eq!(csv.lines().filter(|line| line.ends_with(",1")).count(), 135);
    assert!(notes.contains("read as percentages"), "{notes}");
    let (code, _, refusal) = folder.run("reconstruct curve.csv");
    assert!(code == 2 && refusal.contains("--patients"), "{refusal}");

    folder.write("patients.csv", folder.run("reconstruct curve.csv --patients 200 --arm Control").1);
    let (code, tables, _) = folder.run(
        "fit patients.csv --time time --event event --unit months --life-table life.csv --mean-age 60 --men 0.5 --year 2010 \
         --extrapolate --workbook model.xlsx",
    );
    assert!(
        code == 0 && tables.contains("Life-years under every model") && tables.contains("Reconstructed data"),
        "{tables}"
    );
    assert!(std::fs::read(folder.0.path().join("model.xlsx")).unwrap().starts_with(b"PK"));
}

/// Under the logit link, the log odds of cure are minus those of being uncured.
#[test]
fn direction_and_words_change_the_printed_text_and_not_the_json_or_exported_tables() {
    let folder = Folder::new(json!({"parts": {"incidence": {"terms": ["fab"]}}}));
    let (_, json, _) = folder.run(&format!("{FIT} --json --export plain"));
    let result: Value = serde_json::from_str(&json).unwrap();
    let fab = result["coefficients"][1]["estimate"].as_f64().unwrap();
    let printed = |flags: &str| {
        let (_, text, _) = folder.run(&format!("{FIT}{flags}"));
        let line = text.lines().find(|line| line.starts_with("  fab")).unwrap().replace('−', "-");
        (line.split_whitespace().nth(1).unwrap().parse::<f64>().unwrap(), text)
    };
    let ((cured, text), (uncured, other)) = (printed(""), printed(" --direction uncured --offset-tests"));
    support::assert_all_close(&[cured, uncured], &[-fab, fab], 0.001);
    assert!(fab > 0.5 && !text.contains("coefficient =") && other.contains("p (coefficient = 1)"));

    let words = " --direction cured --subject-word loan --event-word default --cured-word safe";
    let (_, text) = printed(words);
    assert!(text.contains("may be safe") && text.contains("81 defaults") && !text.contains("cure"), "{text}");
    assert_eq!(folder.run(&format!("{FIT} --json --export worded{words}")).1, json);
    for table in ["coefficients-incidence.csv", "survival-numbers.csv"] {
        assert_eq!(folder.read(&format!("worded/{table}")), folder.read(&format!("plain/{table}")));
    }
    assert!(folder.read("worded/survival.svg").contains("Safe fraction"));
}
