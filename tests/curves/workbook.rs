//! The workbook, as LibreOffice recalculates it.

use std::{
    io::{Cursor, Read, Write},
    process::Command,
};

use calamine::{Data, DataType, Range, Reader, Xlsx};
use plateau::{
    analysis::{Choice, Form},
    export,
    inference::{
        Detail, Fit,
        extrapolation::{DISTRIBUTIONS, Plan},
    },
};
use serde_json::{Value, json};

use super::{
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

/// The workbook with another number in a cell of one of its sheets, which count from 1.
fn changed(book: &[u8], sheet: usize, cell: &str, value: f64) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(book)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for name in old.file_names().map(|name| name.unwrap().into_owned()).collect::<Vec<_>>() {
        let mut text = String::new();
        old.by_name(&name).unwrap().read_to_string(&mut text).unwrap();
        if name == format!("xl/worksheets/sheet{sheet}.xml") {
            let start = text.find(&format!("<c r=\"{cell}\"")).unwrap();
            let [from, to] = ["<v>", "</v>"].map(|tag| start + text[start..].find(tag).unwrap());
            text.replace_range(from..to, &format!("<v>{value}"));
        }
        new.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        new.write_all(text.as_bytes()).unwrap();
    }
    new.finish().unwrap().into_inner()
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

    /// Fails unless the share alive at every 25th cycle, and the life-years, are those of the model that a fit shows.
    fn agrees(&mut self, fit: &Fit, within: f64) {
        let plan = Plan::new(fit).unwrap();
        let (shown, cycles) = (plan.fitted(plan.shown()).unwrap(), self.sheet("Cycles"));
        let column =
            |at: usize| cycles.rows().skip(1).step_by(25).map(|row| row[at].as_f64().unwrap()).collect::<Vec<_>>();
        for (index, arm) in plan.arms.iter().enumerate() {
            let subjects = arm.subjects(&shown).unwrap();
            for (own, wanted) in
                column(6 + 5 * index).iter().zip(plan.alive(&shown, &subjects, &column(1), Detail::Exact).unwrap())
            {
                assert!(
                    (own - wanted.estimate.unwrap()).abs() < within,
                    "{:?}: {own} against {wanted:?}",
                    plan.shown()
                );
            }
            let totals = self.row("Model", &arm.label).1;
            assert_eq!(totals.len(), 4);
            for (own, discount) in totals.into_iter().zip([0.0, plan.discount]) {
                let wanted = plan.life_years(&shown, &subjects, None, plan.years, discount).unwrap().estimate.unwrap();
                assert_close(own / wanted, 1.0, 5e-4);
            }
        }
    }
}

#[test]
fn every_model_recalculates_to_plateaus_own_numbers() {
    let shown =
        |form: Form, distribution| json!({"extrapolation": {"form": form, "distribution": distribution, "years": 25}});
    let forms = Form::ALL[1..].iter().cycle();
    let mut cases: Vec<(Value, f64)> =
        DISTRIBUTIONS.iter().zip(forms).map(|(it, form)| (shown(*form, it), 1e-8)).collect();
    let on_cure_alone = json!({"ln_lambda": null, "ln_gamma": null});
    cases.extend([
        (shown(Form::Mixture, &DISTRIBUTIONS[2]), 1e-8),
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

#[test]
fn changed_inputs_and_draws_move_the_curve_as_they_do_in_plateau() {
    let fit = trial(json!({})).unwrap();
    let (result, bytes) = (fit.result().unwrap(), export::workbook(&fit).unwrap());
    let cell = |sheet: &str, start: &str| format!("B{}", Book::new(&bytes).row(sheet, start).0);
    let mut other = changed(&bytes, 2, &cell("Parameters", "ln_gamma: (intercept)"), 0.1);
    for (input, value) in
        [("Days in a cycle", 14.0), ("Discount rate", 0.05), ("Share of men", 0.8), ("Horizon, years", 30.0)]
    {
        other = changed(&other, 1, &cell("Model", input), value);
    }
    let mut patch = json!({"life_table": {"cohort": {"male": 0.8}}, "extrapolation": {"discount": 0.05, "years": 30}});
    for row in &result.coefficients {
        patch["parts"][row.part.name()]["fixed"][&row.term] = json!(row.value.estimate);
    }
    patch["parts"]["ln_gamma"]["fixed"]["(intercept)"] = json!(0.1);
    let drawn = changed(&bytes, 1, &cell("Model", "Probabilistic"), 1.0);
    let [mut plain, mut other, mut drawn] = recalculated(&[bytes.clone(), other, drawn]).try_into().ok().unwrap();
    other.agrees(&trial(patch).unwrap(), 1e-8);

    let (factor, (row, normal)) =
        (fit.covariance().unwrap().cholesky().unwrap().l(), drawn.row("Parameters", "Standard normal numbers"));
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
