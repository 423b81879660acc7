//! The scripts for R and Stata. Those for R are run, and their results are compared with Plateau's.

use std::{env, path::Path, process::Command};

use serde_json::{Value, json};

use super::Folder;
use crate::support::{self, assert_all_close, with};

/// An `Rscript` that has a package. There must be one if the set-up has installed that package.
fn rscript_with(package: &str) -> Option<String> {
    let has = |program: &String| {
        let test = format!("quit(status = !nzchar(system.file(package = '{package}')))");
        Command::new(program)
            .args(["--default-packages=NULL", "-e", &test])
            .output()
            .is_ok_and(|it| it.status.success())
    };
    let found = ["Rscript".to_owned()].into_iter().chain(env::var("PLATEAU_RSCRIPT")).find(has);
    let is_required = env::var("PLATEAU_R_PACKAGES").is_ok_and(|all| all.split(',').any(|it| it == package));
    assert!(found.is_some() || !is_required, "R should have {package}");
    found.or_else(|| {
        eprintln!("R lacks {package}, so its script is written and not run.");
        None
    })
}

fn script(folder: &Folder, name: &str) -> String {
    let life_table = if folder.0.path().join("life.csv").exists() { " --life-table life.csv" } else { "" };
    folder.output(&format!("fit data.csv --analysis analysis.json --script {name}{life_table}"));
    folder.read(name)
}

/// Runs a folder's script, and gives the numbers that an expression then has.
fn run_in_r(folder: &Folder, package: &str, expression: &str) -> Option<Vec<f64>> {
    let text = script(folder, "script.R");
    assert!(text.contains(&format!("library({package})")) || text.contains(&format!("{package}::")), "{text}");
    let own = Path::new(env!("CARGO_BIN_EXE_plateau")).parent().unwrap().to_owned();
    let path = env::join_paths([own].into_iter().chain(env::split_paths(&env::var_os("PATH").unwrap()))).unwrap();
    let code = format!("source('script.R', encoding = 'UTF-8'); cat('\\nfound', format({expression}, digits = 12))");
    let mut command = Command::new(rscript_with(package)?);
    let output = command.args(["-e", &code]).env("PATH", path).current_dir(&folder.0).output().unwrap();
    assert!(output.status.success(), "{}\n{text}", String::from_utf8_lossy(&output.stderr));
    let printed = String::from_utf8_lossy(&output.stdout);
    Some(printed.rsplit("found").next().unwrap().split_whitespace().map(|number| number.parse().unwrap()).collect())
}

fn colon(patch: Value) -> Value {
    with(
        &json!({"outcome": {"time": "days", "event": "recurred", "unit": "days"}, "categorical": {"treatment": "Obs"}}),
        patch,
    )
}

fn estimates_and_errors(data: &[u8], analysis: &Value) -> Vec<f64> {
    let all = support::run(data, analysis.clone()).coefficients;
    all.iter().map(|it| it.value.estimate).chain(all.iter().map(|it| it.value.se)).flatten().collect()
}

fn assert_cox_agrees(data: &[u8], analysis: &Value) {
    if let Some(found) = run_in_r(&Folder::of(data, analysis), "survival", "c(coef(fit), sqrt(diag(vcov(fit))))") {
        assert_all_close(&found, &estimates_and_errors(data, analysis), 1e-5);
    }
}

fn prepared() -> Value {
    colon(json!({
        "derived": {
            "log_nodes": "log(nodes)",
            "bad": "ifelse(differentiation == 3 | !(nodes < 5) & treatment != 'lev', 'yes', 'no')",
            "score": "-2^2 + round(age / 10, 1) * pmin(extent, 3) - (male > 0)",
        },
        "groups": {
            "older": {"column": "age", "quantiles": 3, "closed": "right"},
            "spread": {"column": "extent", "levels": [{"name": "outside", "values": [3, 4]}, {"name": "inside", "values": [1, 2]}]},
        },
        "reading": {"missing_in": {"nodes": ["33"]}},
        "rows": {"differentiation": [2, 3]},
        "where": "age >= 30 | nodes > 10",
        "outcome": {"analyse_in": "years", "max_time": 4},
        "splines": {"score": {"df": 3}},
        "model": {"kind": "cox", "strata": "obstruction"},
        "parts": {"hazard": {"terms": ["treatment", "log_nodes", "bad", "score", "older", "spread", "treatment:log_nodes"], "offset": "male"}},
    }))
}

#[test]
fn r_prepares_the_variables_and_fits_coxs_model_as_plateau_does() {
    assert_cox_agrees(&support::data("colon"), &prepared());
}

#[test]
fn r_has_the_same_weights_clusters_ties_and_entry() {
    let data = support::rewritten("colon", ",w,centre,entry", |cells| {
        let days: usize = cells[0].parse().unwrap();
        vec![format!("{},{},c{},{}", cells.join(","), 1 + days % 3, days % 41, days % 7 * 20 % days)]
    });
    let cox = colon(json!({"model": {"kind": "cox"}, "parts": {"hazard": {"terms": ["treatment", "age"]}}}));
    for patch in [
        json!({"outcome": {"weight": "w"}}),
        json!({"outcome": {"weight": "w", "weight_type": "probability", "cluster": "centre"}, "model": {"ties": "breslow"}}),
        json!({"outcome": {"entry": "entry"}}),
    ] {
        assert_cox_agrees(&data, &with(&cox, patch));
    }
}

const HOSTILE: [&str; 3] = ["x`); file.create('ran') #", "a\\\"); file.create(\"ran\"); c(\"", "$HOME `pwd' /* é"];

/// A European file with a title and a column without a name, whose names and values try to be code.
fn awkward_file() -> (Vec<u8>, Value) {
    let quoted = |text: &str| format!("\"{}\"", text.replace('"', "\"\""));
    let mut text = format!("Export of the trial\n;First seen;Last seen;if;{};d\n", quoted(HOSTILE[0]));
    for line in String::from_utf8(support::data("colon")).unwrap().lines().skip(1) {
        let cells: Vec<_> = line.split(',').collect();
        let date = |days: f64| plateau::table::dates::iso(days).rsplit('-').collect::<Vec<_>>().join(".");
        let (end, status) =
            (10_000.0 + cells[0].parse::<f64>().unwrap(), ["Alive", "Relapsed"][usize::from(cells[1] == "1")]);
        text += &format!(
            "x;{};{};{status};{};{},5\n",
            date(10_000.0),
            date(end),
            quoted(HOSTILE[1 + usize::from(cells[3] == "1")]),
            cells[4]
        );
    }
    let outcome = json!({"origin": "First seen", "exit": "Last seen", "event": "if", "event_value": "Relapsed", "unit": "months", "exit_on": "2001-06-30"});
    (
        text.into_bytes(),
        json!({"outcome": outcome, "model": {"kind": "cox"}, "parts": {"hazard": {"terms": [HOSTILE[0], "d"]}}}),
    )
}

#[test]
fn no_name_or_value_becomes_code_in_r() {
    let (data, analysis) = awkward_file();
    let by_command = with(
        &analysis,
        json!({"parts": {"hazard": null, "latency": {"terms": [HOSTILE[0]]}}, "model": {"kind": "ph"}}),
    );
    for (analysis, package, expression) in [
        (&analysis, "survival", "c(coef(fit), sqrt(diag(vcov(fit))), file.exists('ran'))"),
        (&by_command, "jsonlite", "c(fit$coefficients$estimate, fit$coefficients$se, file.exists('ran'))"),
    ] {
        if let Some(found) = run_in_r(&Folder::of(&data, analysis), package, expression) {
            assert_all_close(&found, &[estimates_and_errors(&data, analysis), vec![0.0]].concat(), 1e-5);
        }
    }
}

#[test]
fn no_name_or_value_becomes_code_in_stata() {
    let (data, analysis) = awkward_file();
    let by_command = with(
        &analysis,
        json!({"parts": {"hazard": null, "latency": {"terms": [HOSTILE[0]]}}, "model": {"kind": "ph"}, "categorical": {HOSTILE[0]: HOSTILE[2]}}),
    );
    for (analysis, words) in [(analysis, "uchar(34)"), (by_command, "shell plateau fit \"data.csv\"")] {
        let text = script(&Folder::of(&data, &analysis), "script.do");
        let own = ["`variable'", "`analysis'", "`output'", "`columns'", "`: word ", "write handle `\""];
        let rest = own.iter().fold(text.clone(), |text, own| text.replace(own, ""));
        assert!(text.contains(words) && !rest.contains(['`', '$']) && !rest.contains("/*"), "{text}");
    }
}

/// The tests cannot run Stata, so they only hold the lines in which it differs from R.
#[test]
fn stata_is_told_what_a_missing_value_means() {
    let in_stata = |analysis: &Value| {
        script(&Folder::of(support::data("colon"), analysis), "script.do").replace(" ///\n    ", " ")
    };
    let (text, own) =
        (in_stata(&prepared()), in_stata(&with(&prepared(), json!({"derived": {"score": "age + extent"}}))));
    for line in [
        "replace nodes = . if nodes == 33",
        "generate double log_nodes = ln(nodes)",
        "cond(missing(nodes), ., nodes > 10)",
        "generate byte treatment_Lev = treatment == \"Lev\"",
    ] {
        assert!(
            own.contains(line) && own.contains(", efron nohr strata(_stratum) offset(_offset)"),
            "{line} is not in {own}"
        );
    }
    assert!(text.contains("because Stata rounds"), "{text}");
}

#[test]
fn r_gives_the_same_curves() {
    let analysis = colon(json!({"model": {"kind": "kaplan_meier"}, "display": {"by": ["male"], "times": [1000]}}));
    let requests = [0, 1].map(|male| json!({"quantity": "survival", "x": [1000], "among": {"male": [male]}}));
    let expected = support::run(&support::data("colon"), with(&analysis, json!({"predict": requests}))).predictions;
    let expected: Vec<_> =
        expected.iter().map(|it| it.value.estimate).chain(expected.iter().map(|it| it.value.lower)).flatten().collect();
    if let Some(found) = run_in_r(
        &Folder::of(support::data("colon"), &analysis),
        "survival",
        "with(summary(fit, times = 1000), c(surv, lower))",
    ) {
        assert_all_close(&found, &expected, 1e-9);
    }
}

fn with_life_table(patch: Value) -> (Folder, plateau::inference::FitResult) {
    let outcome = json!({"origin": "diagnosed", "exit": "last_seen", "event": "died", "unit": "years"});
    let analysis =
        with(&json!({"outcome": outcome, "life_table": {"age": "age", "sex": "sex", "date": "diagnosed"}}), patch);
    let (data, life_table) = (support::data("colorectal"), support::data("slovenia_life_table"));
    let folder = Folder::of(&data, &analysis);
    folder.write("life.csv", &life_table);
    (folder, support::try_fit(&data, Some(&life_table), analysis).unwrap().result().unwrap())
}

#[test]
fn relsurv_gives_the_same_net_survival() {
    let (folder, result) = with_life_table(
        json!({"model": {"kind": "relative_survival"}, "predict": [{"quantity": "survival", "x": [5]}]}),
    );
    if let Some(found) = run_in_r(&folder, "relsurv", "summary(fit, times = 1826.25)$surv") {
        assert_all_close(&found, &support::predicted(&result)[..1], 1e-3);
    }
}

/// The scripts start flexsurv at Plateau's estimates. The log-likelihood there shows whether the model is the same.
#[test]
fn flexsurv_has_the_same_likelihood_for_each_distribution() {
    let parts =
        |first: &str, second: &str| json!({first: {"terms": ["treatment", "age"]}, second: {"terms": ["male"]}});
    for (model, parts) in [
        (json!({"distribution": "weibull"}), parts("ln_lambda", "ln_gamma")),
        (json!({"distribution": "lognormal"}), parts("mu", "ln_sigma")),
        (json!({"distribution": "loglogistic"}), parts("mu", "ln_sigma")),
        (json!({"distribution": "gamma"}), parts("mu", "kappa")),
        (json!({"distribution": "ordinary_gamma"}), parts("ln_rate", "ln_shape")),
        (json!({"distribution": "gompertz"}), parts("ln_lambda", "gamma")),
        (
            json!({"distribution": "spline", "scale": "odds", "inner_knots": 2}),
            json!({"latency": {"terms": ["treatment"]}}),
        ),
    ] {
        let analysis = colon(json!({"outcome": {"analyse_in": "years"}, "model": model, "parts": parts}));
        let analysis = with(&analysis, json!({"model": {"kind": "standard"}}));
        if let Some(found) = run_in_r(&Folder::of(support::data("colon"), &analysis), "flexsurv", "fit$loglik") {
            assert_all_close(&found, &[support::run(&support::data("colon"), analysis).log_likelihood.unwrap()], 1e-3);
        }
    }
}

#[test]
fn rstpm2_fits_the_same_spline_with_the_life_tables_rates() {
    let (folder, result) =
        with_life_table(json!({"model": {"kind": "spline"}, "parts": {"cure": {"terms": ["site"]}}}));
    if let Some(found) = run_in_r(&folder, "rstpm2", "c(coef(fit)[2], -fit@min)") {
        assert_all_close(
            &found,
            &[result.coefficients[1].value.estimate.unwrap(), result.log_likelihood.unwrap()],
            1e-3,
        );
    }
}

#[test]
fn every_example_has_a_script_that_is_the_same_model_or_says_why_not() {
    let examples: Vec<Value> = serde_json::from_str(include_str!("../../data/examples.json")).unwrap();
    let expected = [
        ("colorectal", "flexsurvcure(", "strsmix sex_male"),
        ("bmt", "smcure leaves an offset out", "has no command"),
        ("trial", "smcure(", "has no command"),
        ("colon", "no package on CRAN", "has no command"),
        ("oldest", "no package on CRAN", "split(0.125)"),
        ("period", "merge(d, rates", "enter(time entry)"),
        ("gbsg", "flexsurvcure(", "bhazard(_no_background)"),
        ("recidivism", "dist = \"llogis\"", "does not have this distribution"),
    ];
    assert_eq!(examples.len(), expected.len());
    for (example, (name, in_r, in_stata)) in examples.iter().zip(expected) {
        assert_eq!(example["name"], name);
        let file = |field: &str| Some(support::data(example[field].as_str()?.trim_end_matches(".csv")));
        let folder =
            Folder::of(file("file").unwrap(), &with(&example["analysis"], json!({"inference": {"method": "none"}})));
        file("life_table").into_iter().for_each(|rates| folder.write("life.csv", rates));
        for (file, words) in [("script.R", in_r), ("script.do", in_stata)] {
            let text = script(&folder, file);
            assert!(
                text.replace("\n# ", " ").replace("\n* ", " ").contains(words) && text.lines().count() < 130,
                "{text}"
            );
        }
    }
}
