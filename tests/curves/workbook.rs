//! The workbook, as LibreOffice recalculates it.

use std::{
    io::{Cursor, Read, Write},
    process::Command,
};

use calamine::{Data, DataType, Range, Reader, Xlsx};
use plateau::{
    analysis::{CandidateKind, Choice, Distribution},
    export,
    inference::{
        Detail, Fit,
        extrapolation::{DISTRIBUTIONS, Outlook, Plan},
    },
};
use serde_json::{Value, json};

use super::{
    both,
    support::{self, assert_close},
    trial,
};

struct Book(Xlsx<Cursor<Vec<u8>>>);

/// The workbooks, opened and saved again by LibreOffice.
fn recalculated(books: &[Vec<u8>]) -> Vec<Book> {
    let folder = tempfile::TempDir::new().unwrap();
    let names: Vec<_> = (0..books.len()).map(|at| format!("{at}.xlsx")).collect();
    for (name, bytes) in names.iter().zip(books) {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    let profile = format!("-env:UserInstallation=file://{}/profile", folder.path().display());
    let mut command = Command::new("soffice");
    command.args([&profile, "--headless", "--convert-to", "xlsx", "--outdir", "out"]).args(&names).current_dir(&folder);
    command.output().expect("LibreOffice Calc is installed, as scripts/setup --tests does it");
    names.iter().map(|name| Book::new(&std::fs::read(folder.path().join("out").join(name)).unwrap())).collect()
}

/// The workbook with another number or text in a cell of one of its sheets, which count from 1.
fn changed(book: &[u8], sheet: usize, cell: &str, value: impl ToString) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(book)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for name in old.file_names().map(|name| name.unwrap().into_owned()).collect::<Vec<_>>() {
        let mut text = String::new();
        old.by_name(&name).unwrap().read_to_string(&mut text).unwrap();
        if name == format!("xl/worksheets/sheet{sheet}.xml") {
            let start = text.find(&format!("<c r=\"{cell}\"")).unwrap();
            let (end, value) = (start + text[start..].find("</c>").unwrap(), value.to_string());
            let kind = if value.parse::<f64>().is_ok() { "n" } else { "str" };
            text.replace_range(start..end, &format!("<c r=\"{cell}\" t=\"{kind}\"><v>{value}</v>"));
        }
        new.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        new.write_all(text.as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// The workbook with other numbers in some of its inputs.
fn with_inputs(book: &[u8], inputs: &[(&str, f64)]) -> Vec<u8> {
    let cell = |label: &str| format!("B{}", Book::new(book).row("Model", label).0);
    inputs.iter().fold(book.to_vec(), |book, (label, value)| changed(&book, 1, &cell(label), *value))
}

impl Book {
    fn new(bytes: &[u8]) -> Self {
        Self(Xlsx::new(Cursor::new(bytes.to_vec())).unwrap())
    }

    fn sheet(&mut self, name: &str) -> Range<Data> {
        self.0.worksheet_range(name).unwrap()
    }

    /// The first row that starts with some text: its number, and the numbers in it.
    fn row(&mut self, sheet: &str, start: &str) -> (usize, Vec<f64>) {
        let range = self.sheet(sheet);
        let (at, row) =
            range.rows().enumerate().find(|(_, row)| row[0] == start).unwrap_or_else(|| panic!("no row {start}"));
        (at + 1, row.iter().filter_map(Data::get_float).collect())
    }

    /// Fails unless the share alive at every 25th cycle is that of the model that a fit shows.
    fn has_curves_of(&mut self, fit: &Fit, within: f64) {
        let plan = Plan::new(fit).unwrap();
        let (shown, cycles) = (plan.fitted(plan.shown()).unwrap(), self.sheet("Cycles"));
        let column = |at: usize| {
            cycles.rows().skip(1).step_by(25).map(|row| row[at].as_f64().unwrap_or(f64::NAN)).collect::<Vec<_>>()
        };
        for (index, arm) in plan.arms.iter().enumerate() {
            let alive = plan.alive(&shown, &arm.subjects(&shown).unwrap(), &column(1), Detail::Exact).unwrap();
            for (own, wanted) in column(6 + 5 * index).iter().zip(alive) {
                let model = &shown.analysis().model;
                assert!((own - wanted.estimate.unwrap()).abs() < within, "{model:?}: {own} against {wanted:?}");
            }
            assert_eq!(self.row("Model", &arm.label).1.len(), 4, "{:?}", shown.analysis().model);
        }
    }

    /// The same, and unless the life-years are that model's too.
    fn agrees(&mut self, fit: &Fit, within: f64) {
        self.has_curves_of(fit, within);
        let plan = Plan::new(fit).unwrap();
        let shown = plan.fitted(plan.shown()).unwrap();
        for arm in &plan.arms {
            let subjects = arm.subjects(&shown).unwrap();
            for (own, discount) in self.row("Model", &arm.label).1.into_iter().zip([0.0, plan.discount]) {
                let wanted = plan.life_years(&shown, &subjects, None, plan.years, discount).unwrap().estimate.unwrap();
                assert_close(own / wanted, 1.0, 5e-4);
            }
        }
    }
}

#[test]
fn every_model_recalculates_to_plateaus_own_numbers() {
    let shown = |form: CandidateKind, distribution| json!({"extrapolation": {"form": form, "distribution": distribution, "years": 25}});
    let forms = CandidateKind::ALL[1..].iter().cycle();
    let mut cases: Vec<(Value, f64)> =
        DISTRIBUTIONS.iter().zip(forms).map(|(it, form)| (shown(*form, it), 1e-8)).collect();
    let on_cure_alone = json!({"ln_lambda": null, "ln_gamma": null});
    cases.extend([
        (shown(CandidateKind::Mixture, &DISTRIBUTIONS[2]), 1e-8),
        (json!({"model": {"kind": "non_mixture", "link": "loglog"}, "outcome": {"background_multiplier": 1.5}}), 1e-8),
        (json!({"model": {"link": "probit", "distribution": "weibull_exponential"}, "parts": on_cure_alone}), 1e-8),
        (json!({"model": {"kind": "spline"}, "parts": on_cure_alone}), 1e-4),
        (json!({"parts": {"cure": {"terms": ["treatment", "over_4_nodes"]}}, "life_table": null}), 1e-4),
    ]);
    let mut fits: Vec<_> = cases.into_iter().map(|(patch, within)| (trial(patch).unwrap(), within)).collect();
    let codes = json!({"1": "male", "0": "female"});
    let by_columns = json!({"cohort": null, "age": "age", "sex": "male", "date": "year", "sex_codes": codes});
    let analysis = support::with(&fits[0].0.analysis().to_json(), json!({"life_table": by_columns}));
    let data = support::with_column("colon", "year", |_| 2001.0);
    fits.push((support::try_fit(&data, Some(&support::data("slovenia_life_table")), analysis).unwrap(), 1e-4));
    let books: Vec<_> = fits.iter().map(|(fit, _)| export::workbook(fit).unwrap()).collect();
    for (mut book, (fit, within)) in recalculated(&books).into_iter().zip(&fits) {
        book.agrees(fit, *within);
        for (name, sheet) in book.0.worksheets() {
            assert!(!sheet.cells().any(|(.., cell)| cell.is_error()), "{name} of {:?}", fit.analysis().extrapolation);
        }
    }
}

/// Every distribution in every form, once for each kind of boundary that some textbook cohorts reach.
#[test]
fn a_model_at_a_boundary_recalculates_too() {
    let life_table = support::data("slovenia_life_table");
    let forms = ["mixture", "non_mixture"]
        .into_iter()
        .flat_map(|kind| ["logit", "probit", "loglog", "identity"].map(|link| json!({"kind": kind, "link": link})));
    let (mut fits, mut seen) = (Vec::new(), std::collections::BTreeSet::new());
    for mut model in forms.chain([json!({"kind": "standard"})]) {
        for distribution in Distribution::ALL {
            model["distribution"] = json!(distribution);
            for (name, unit) in [("larynx", "years"), ("gehan", "months"), ("tongue", "months"), ("veteran", "days")] {
                let analysis = json!({
                    "outcome": {"time": "t", "event": "d", "unit": unit}, "model": model,
                    "life_table": {"cohort": {"age": 60, "male": 0.5, "year": 2015}},
                    "inference": {"method": "none"}, "extrapolation": {"years": 12},
                });
                let fit = support::try_fit(&support::cohort(name), Some(&life_table), analysis).unwrap();
                let estimate = fit.estimate().unwrap();
                let is_positive = |at: &usize| estimate.parameters[*at] > 0.0;
                let kind = format!("{model} {:?}", estimate.unbounded.iter().map(is_positive).collect::<Vec<_>>());
                let is_exported = estimate.boundary && estimate.warnings.iter().all(|it| it.code != "negative_hazard");
                fits.extend((is_exported && seen.insert(kind)).then_some(fit));
            }
        }
    }
    assert!(fits.len() > 35, "{}", fits.len());
    let books: Vec<_> = fits.iter().map(|fit| export::workbook(fit).unwrap()).collect();
    for (mut book, fit) in recalculated(&books).into_iter().zip(&fits) {
        book.has_curves_of(fit, 1e-5);
    }
}

#[test]
fn a_longer_horizon_follows_the_patients_own_rates() {
    let fit = |years: u32| {
        let analysis = json!({
            "outcome": {"origin": "diagnosed", "exit": "last_seen", "unit": "years", "event": "died"},
            "rows": {"stage": ["localised"]}, "life_table": {"age": "age", "sex": "sex"},
            "model": {"kind": "mixture"}, "extrapolation": {"years": years},
        });
        support::try_fit(&support::data("colorectal"), Some(&support::data("slovenia_life_table")), analysis).unwrap()
    };
    let longer =
        with_inputs(&export::workbook(&fit(10)).unwrap(), &[("Horizon, years", 40.0), ("Days in a cycle", 30.0)]);
    let [mut longer, mut right] = recalculated(&[longer, export::workbook(&fit(40)).unwrap()]).try_into().ok().unwrap();
    assert_close(longer.row("Model", "Everyone").1[0], right.row("Model", "Everyone").1[2], 0.005);
}

#[test]
fn assumptions_and_models_give_plateaus_life_years_as_saved_and_as_changed_in_the_sheet() {
    let shown = json!({"form": "all_cause", "distribution": "lognormal", "years": 25});
    let fit = |settings: &Value| trial(json!({"extrapolation": both(&shown, settings.clone())})).unwrap();
    let plain = export::workbook(&fit(&json!({}))).unwrap();
    let waning = [("Waning", 1.0), ("Waning starts, years", 1.5), ("Waning ends, years", 4.0)];
    let cure = [("Cure", 1.0), ("Cure from year", 3.3), ("Share of survivors cured", 0.8)];
    let all = json!({"floor": true, "waning": {"from": 1.5, "to": 4}, "cure_from": {"years": 3.3, "share": 0.8}});
    let mut cases = Vec::new();
    for (settings, inputs) in [
        (json!({"floor": true}), vec![("Floor", 1.0)]),
        (json!({"waning": all["waning"]}), waning.into()),
        (json!({"waning": {"from": 2}}), vec![("Waning", 1.0), ("Waning ends, years", 2.0)]),
        (json!({"cure_from": all["cure_from"]}), cure.into()),
        (all.clone(), [&[("Floor", 1.0)], &waning[..], &cure].concat()),
    ] {
        let fit = fit(&settings);
        cases.extend([(export::workbook(&fit).unwrap(), fit.clone()), (with_inputs(&plain, &inputs), fit)]);
    }
    for (form, other, name) in [
        ("all_cause", json!({"distribution": "gompertz"}), "Gompertz without cure or life table"),
        ("mixture", json!({"distribution": "gamma"}), "Generalised gamma mixture cure"),
        (
            "standard",
            json!({"distribution": "spline", "scale": "normal", "inner_knots": 2}),
            "Spline without cure (normal scale, 2 knots)",
        ),
    ] {
        let settings = both(&all, json!({"form": form}));
        let book = export::workbook(&fit(&settings)).unwrap();
        let cell = format!("B{}", Book::new(&book).row("Model", "Model").0);
        cases.push((changed(&book, 1, &cell, name), fit(&both(&settings, other))));
    }
    let (books, fits): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for (mut book, fit) in recalculated(&books).into_iter().zip(fits) {
        let plan = Plan::new(&fit).unwrap();
        let (all, settings) = (plan.carry_out(), fit.analysis().extrapolation.as_ref().unwrap());
        let is_shown = |model: &Outlook| {
            model.candidate() == plan.shown()
                && (model.variant.scale, model.variant.inner_knots) == (settings.scale, settings.inner_knots)
        };
        let wanted = all.models.into_iter().chain(all.further_models).find(is_shown).unwrap();
        for (arm, wanted) in plan.arms.iter().zip(wanted.arms) {
            let own = book.row("Model", &arm.label).1;
            assert_close(own[0] / wanted.life_years.estimate.unwrap(), 1.0, 2e-4);
            assert_close(own[1] / wanted.discounted.estimate.unwrap(), 1.0, 2e-4);
        }
    }
}

#[test]
fn an_impossible_input_is_named_in_place_of_a_result() {
    let bytes = export::workbook(&trial(json!({"extrapolation": {"years": 3}})).unwrap()).unwrap();
    let spline = json!({"extrapolation": {"years": 3, "form": "standard", "distribution": "spline"}});
    let spline = export::workbook(&trial(spline).unwrap()).unwrap();
    let [level, slope] = ["latency: (intercept)", "spline: spline1"]
        .map(|name| format!("B{}", Book::new(&spline).row("Parameters", name).0));
    let inputs = [
        ("Days in a cycle", -7.0),
        ("Horizon, years", 0.0),
        ("Discount rate", 3.5),
        ("Probabilistic", 2000.0),
        ("Multiplier of the population's rates", -1.0),
        ("Share of men", 52.0),
        ("Waning ends, years", 1.0),
        ("Share of survivors cured", 80.0),
        ("Model", 1.0),
    ];
    let mut cases: Vec<_> = inputs.map(|input| (with_inputs(&bytes, &[input]), "Check the inputs")).into();
    cases.extend([
        (changed(&bytes, 4, "D6", -0.1), "Check the inputs"),
        (with_inputs(&bytes, &[("Horizon, years", 4.0)]), "Too few rows"),
        (changed(&changed(&spline, 2, &level, 0.0), 2, &slope, -0.2), "The curve rises"),
    ]);
    let (books, faults): (Vec<_>, Vec<_>) = cases.into_iter().unzip();
    for (mut book, fault) in recalculated(&books).into_iter().zip(faults) {
        let (row, _) = book.row("Model", "Obs");
        assert_eq!(book.sheet("Model")[(row - 1, 1)], fault);
    }
}

#[test]
fn only_the_cells_that_move_a_result_are_yellow() {
    // The cells on three sheets that have the style of the cycle's length, counted up to twenty.
    let yellow_cells = |patch: Value| {
        let bytes = export::workbook(&trial(patch).unwrap()).unwrap();
        let start = format!("<c r=\"B{}\" ", Book::new(&bytes).row("Model", "Days in a cycle").0);
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
        let [model, parameters, life_table] = [1, 2, 4].map(|sheet| {
            std::io::read_to_string(archive.by_name(&format!("xl/worksheets/sheet{sheet}.xml")).unwrap()).unwrap()
        });
        let style = model.split_once(&start).unwrap().1.split_once('>').unwrap().0.to_owned() + ">";
        [model, parameters, life_table].map(|sheet| sheet.matches(&style).count().min(20))
    };
    // Four general inputs, two of the population, and the floor's one, waning's three and cure's three.
    assert_eq!(yellow_cells(json!({})), [13, 20, 20]);
    assert_eq!(yellow_cells(json!({"life_table": null})), [7, 20, 0]);
    // Values have no draw, but the life table still acts through the floor and cure.
    let as_values = json!({"model": {"kind": "spline"}, "parts": {"ln_lambda": null, "ln_gamma": null}});
    assert_eq!(yellow_cells(as_values), [12, 0, 20]);
}

#[test]
fn changed_inputs_and_draws_move_the_curve_as_they_do_in_plateau() {
    let fit = trial(json!({})).unwrap();
    let (result, bytes) = (fit.result().unwrap(), export::workbook(&fit).unwrap());
    let cell = |sheet: &str, start: &str| format!("B{}", Book::new(&bytes).row(sheet, start).0);
    let other = with_inputs(
        &changed(&bytes, 2, &cell("Parameters", "ln_gamma: (intercept)"), 0.1),
        &[("Days in a cycle", 14.0), ("Discount rate", 0.05), ("Share of men", 0.8), ("Horizon, years", 30.0)],
    );
    let mut patch = json!({"life_table": {"cohort": {"male": 0.8}}, "extrapolation": {"discount": 0.05, "years": 30}});
    for row in &result.coefficients {
        patch["parts"][row.part.name()]["fixed"][&row.term] = json!(row.value.estimate);
    }
    patch["parts"]["ln_gamma"]["fixed"]["(intercept)"] = json!(0.1);
    let drawn = with_inputs(&bytes, &[("Probabilistic", 7.0)]);
    let [mut plain, mut other, mut drawn] = recalculated(&[bytes.clone(), other, drawn]).try_into().ok().unwrap();
    other.agrees(&trial(patch).unwrap(), 1e-8);

    let (factor, (row, normal)) =
        (fit.covariance().unwrap().cholesky().unwrap().l(), drawn.row("Parameters", "Standard normal numbers"));
    let seventh: Vec<_> = (1..=normal.len()).map(|at| drawn.sheet("Draws")[(9, at)].as_f64().unwrap()).collect();
    assert_eq!(normal, seventh);
    let mut unpacked = zip::ZipArchive::new(std::io::Cursor::new(&bytes)).unwrap();
    for index in 0..unpacked.len() {
        let part = std::io::read_to_string(unpacked.by_index(index).unwrap()).unwrap();
        let mut formulas = part.split("<f>").skip(1).filter_map(|rest| rest.split("</f>").next());
        // Excel works these out again at every edit, with all that depends on them.
        assert!(
            !formulas
                .any(|it| ["RAND(", "OFFSET(", "INDIRECT(", "NOW(", "TODAY("].iter().any(|name| it.contains(name)))
        );
    }
    let parameters = drawn.sheet("Parameters");
    for (i, coefficient) in result.coefficients.iter().enumerate() {
        for j in 0..normal.len() {
            assert_close(parameters[(row + i, 1 + j)].as_f64().unwrap(), factor[(i, j)], 1e-9);
        }
        let shift: f64 = factor.row(i).iter().zip(&normal).map(|(l, z)| l * z).sum();
        let in_use = drawn.row("Parameters", &format!("{}: {}", coefficient.part, coefficient.term)).1[1];
        assert_close(in_use, coefficient.value.estimate.unwrap() + shift, 1e-9);
    }
    assert_ne!(drawn.row("Model", "Obs").1[0], plain.row("Model", "Obs").1[0]);

    // flexsurvcure's mixture is θ + (1 − θ)·exp(−(t/scale)^shape).
    let [theta, shape, scale] = ["theta", "shape", "scale"].map(|name| plain.row("Parameters", name).1[0]);
    let [time, curve] = [2, 4].map(|column| plain.sheet("Cycles")[(60, column)].as_f64().unwrap());
    assert_close(curve, theta + (1.0 - theta) * (-(time / scale).powf(shape)).exp(), 1e-9);
}

#[test]
fn labels_stay_text_and_a_model_without_a_formula_says_so() {
    let data = String::from_utf8(support::data("colon")).unwrap().replace("Obs", "=one+one");
    let analysis = json!({
        "outcome": {"time": "days", "event": "recurred", "unit": "days"}, "model": {"kind": "ph"},
        "parts": {"incidence": {"terms": ["treatment"]}}, "display": {"by": ["treatment"]},
    });
    let bytes = export::workbook(&support::try_fit(data.as_bytes(), None, analysis).unwrap()).unwrap();
    let mut book = recalculated(&[bytes]).remove(0);
    let (_, years) = book.row("Model", "=one+one");
    assert_close(years[0] / years[2], 1.0, 1e-3);
    assert!(book.sheet("Model").cells().any(|(.., cell)| cell.to_string().contains("no spreadsheet formula")));
}
