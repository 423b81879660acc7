//! A few throwaway fits, for a worker that has nothing to do yet.
//!
//! A browser compiles wasm for speed only once it has seen it run. Without these, the first real fit would take about
//! three times as long as the next.

use serde_json::json;

use crate::{analysis::Analysis, cohort::Inputs, diagnostics::Result, inference::Fit, table::Table};

pub fn fit_a_few() -> Result<()> {
    let row = |row: u32| {
        format!("{}.{},{},{},g{},0.01\n", row % 9, row % 997 + 1, u8::from(row % 9 < row % 7), row % 101, row % 5)
    };
    // These are enough rows to be grouped. With `x` their covariate patterns are rare, and without it they are common.
    let csv = (0..6000).map(row).fold("t,d,x,g,rate\n".to_owned(), |csv, row| csv + &row);
    let (z, x) = (json!({"terms": ["g"]}), json!({"terms": ["x"]}));
    for mut settings in [
        json!({"outcome": {"background_hazard": "rate"}, "model": {"kind": "mixture"}, "parts": {"cure": z, "ln_lambda": x}}),
        json!({"outcome": {"background_hazard": "rate"}, "model": {"kind": "mixture"}, "parts": {"cure": z}}),
        json!({"model": {"kind": "ph"}, "parts": {"incidence": z, "latency": x}, "inference": {"method": "bootstrap", "replicates": 8}}),
    ] {
        (settings["outcome"]["time"], settings["outcome"]["event"]) = ("t".into(), "d".into());
        let analysis = Analysis::from_json(settings)?;
        let table = Table::read(csv.as_bytes(), &analysis.reading)?.into();
        let mut fit = Fit::new(&Inputs { table, life_table: None }, &analysis)?;
        fit.resample();
        std::hint::black_box(crate::json::write(&fit.result()?));
    }
    Ok(())
}
