//! The sheets that a cycle looks its time up in: the life table, and the values of a curve that has no formula.

use libm::log;

use super::{
    Source,
    sheet::{Entry, Sheet, Written, letters},
};
use crate::{
    cohort::Expected,
    diagnostics::{Error, Result},
    inference::extrapolation::{A_YEAR, LONGEST},
};

/// The steps of a curve that has no formula, which are closer early on.
const STEPS: u32 = 1500;

/// The formula that reads an arm's value off a sheet, at the years in a cell.
type Reader = dyn Fn(usize, &str) -> String;

pub struct Lookup {
    pub sheet: Sheet,
    pub formula: Box<Reader>,
    /// The formulas of whether its inputs are possible.
    pub checks: Vec<String>,
}

/// The cell in a column of the last row whose first cell is not after a time.
fn looked_up(sheet: &str, [first, last]: [u32; 2], column: usize, years: &str) -> String {
    let column = letters(column);
    format!("LOOKUP({years},'{sheet}'!$A${first}:$A${last},'{sheet}'!${column}${first}:${column}${last})")
}

/// The population's survival: exp(−(H + h·(t − start))), where h is the rate from `start` on and H the cumulative hazard
/// there. Each column of rates has one of cumulative hazards beside it.
pub fn life_table(source: &Source, expected: &Expected) -> Written<Lookup> {
    const NAME: &str = "Life table";
    let (mut sheet, plan, is_summary) = (Sheet::new(NAME, &[16])?, source.plan, !expected.blend.is_empty());
    let mut rows: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    let (keys, names, note): (&[&str], Vec<_>, _) = if is_summary {
        for stretch in expected.stretches(0) {
            let year = if expected.life_table().years.is_some() { stretch.year.into() } else { f64::NAN };
            rows.push((vec![stretch.from, stretch.age.into(), year], expected.rates_in(&stretch).collect()));
        }
        let names = expected.blend.iter().map(|sex| if sex.name.is_empty() { "everyone" } else { sex.name.as_str() });
        (
            &["From year", "Age", "Calendar year"],
            names.collect(),
            "A new row starts at each birthday and each new calendar year. The last row applies to all later times.",
        )
    } else {
        // The rows go on until no one is left, so that they serve any horizon.
        let members = 0..plan.fit.cohort().time.len();
        let lifespan = members.map(|member| expected.lifespan(member)).fold(0.0, f64::max) / plan.per_year;
        let starts: Vec<_> =
            (0..=(A_YEAR * lifespan.min(LONGEST)) as u32 + 1).map(|step| f64::from(step) / A_YEAR).collect();
        let alive: Vec<_> = plan.populations.iter().map(|population| population.alive(&starts)).collect();
        for (at, start) in starts[..starts.len() - 1].iter().enumerate() {
            let rate = |alive: &Vec<f64>| A_YEAR * log(alive[at].max(1e-290) / alive[at + 1].max(1e-300));
            rows.push((vec![*start], alive.iter().map(rate).collect()));
        }
        let note = "The rates for each arm give the mean expected survival of the patients in that arm, including any \
                    multiplier.";
        (&["From year"], plan.arms.iter().map(|arm| arm.label.as_str()).collect(), note)
    };
    sheet.part("Deaths per person-year in the general population", &[&expected.life_table().summary(), note])?;
    let columns = names.iter().flat_map(|name| [format!("Rate, {name}"), format!("Cumulative hazard, {name}")]);
    sheet.header(keys.iter().map(|key| key.to_string()).chain(columns))?;
    let (first, width, count) = (sheet.next, keys.len(), names.len());
    for (keys, rates) in rows {
        let (row, before) = (sheet.next, sheet.next - 1);
        let pair = |(at, rate): (usize, f64)| {
            let [rates, totals] = [0, 1].map(|side| letters(width + 2 * at + side));
            let total = Entry::Formula(format!("{totals}{before}+{rates}{before}*(A{row}-A{before})"));
            [Entry::Input(rate), if row == first { Entry::Number(0.0) } else { total }]
        };
        sheet.row(keys.into_iter().map(Entry::Number).chain(rates.into_iter().enumerate().flat_map(pair)))?;
    }
    let span = [first, sheet.next - 1];
    let check = |at: usize| {
        let rates = format!("'{NAME}'!{0}{first}:{0}{1}", letters(width + 2 * at), sheet.next - 1);
        format!("COUNTIF({rates},\">=0\")={}", sheet.next - first)
    };
    let checks = (0..count).map(check).collect();
    let formula = move |arm: usize, years: &str| {
        let hazard = |at: usize| {
            let [start, rate, total] =
                [0, width + 2 * at, width + 2 * at + 1].map(|it| looked_up(NAME, span, it, years));
            format!("({total}+{rate}*({years}-{start}))")
        };
        let of_sex = |at: usize| format!("EXP(-multiplier*{})", hazard(at));
        match (is_summary, count) {
            (true, 1) => of_sex(0),
            (true, _) => format!("share_of_men*{}+(1-share_of_men)*{}", of_sex(0), of_sex(1)),
            (false, _) => format!("EXP(-{})", hazard(arm)),
        }
    };
    Ok(Lookup { sheet, formula: Box::new(formula), checks })
}

/// Each arm's share alive as fitted at many times, as rows that start with the time.
pub fn curve_values(source: &Source) -> Result<Vec<Vec<f64>>> {
    let (plan, fit) = (source.plan, &source.models[0].fit);
    let times: Vec<_> = (0..=STEPS).map(|step| plan.years * (f64::from(step) / f64::from(STEPS)).powi(2)).collect();
    let mut rows: Vec<_> = times.iter().map(|time| vec![*time]).collect();
    for arm in plan.estimates(fit, &plan.settings.without_assumptions(), &times)?.alive {
        for (row, alive) in rows.iter_mut().zip(arm) {
            let message = "This model does not estimate survival as far as the horizon. Show a parametric model \
                           (`extrapolation.form`).";
            row.push(alive.estimate.ok_or_else(|| Error::new("unsupported_prediction", message))?);
        }
    }
    Ok(rows)
}

/// The share alive, read off those rows along straight lines.
pub fn values(source: &Source, rows: &[Vec<f64>]) -> Written<Lookup> {
    const NAME: &str = "Values";
    let mut sheet = Sheet::new(NAME, &[16])?;
    sheet.part(
        "The fitted proportion alive, as calculated by Plateau",
        &["The cycles use linear interpolation between these values."],
    )?;
    let columns =
        source.plan.arms.iter().flat_map(|arm| [format!("Alive, {}", arm.label), format!("Slope, {}", arm.label)]);
    sheet.header(["Years".to_owned()].into_iter().chain(columns))?;
    let first = sheet.next;
    for (at, row) in rows.iter().enumerate() {
        let slope = |arm: usize| rows.get(at + 1).map_or(0.0, |next| (next[arm] - row[arm]) / (next[0] - row[0]));
        sheet.row(
            [row[0]].into_iter().chain((1..row.len()).flat_map(|arm| [row[arm], slope(arm)])).map(Entry::Number),
        )?;
    }
    let span = [first, sheet.next - 1];
    let formula = move |arm: usize, years: &str| {
        let [start, alive, slope] = [0, 1 + 2 * arm, 2 + 2 * arm].map(|column| looked_up(NAME, span, column, years));
        format!("{alive}+{slope}*({years}-{start})")
    };
    Ok(Lookup { sheet, formula: Box::new(formula), checks: Vec::new() })
}
