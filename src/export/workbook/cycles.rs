//! The sheets Cycles and Working, which have a row for each cycle.
//!
//! A cycle's life-years are its length times the mean of the shares alive at its ends. The assumptions act on its
//! cumulative hazard, ln(S at its start / S at its end), as in `inference/extrapolation/assumptions.rs`.

use super::{
    Source,
    formulas::{self, Moment},
    lookups::Lookup,
    parameters::Places,
    sheet::{Entry, Sheet, Written, letters},
    template::{ANY_ROW, Template},
};
use crate::analysis::{Model, Unit};

pub const CYCLES: &str = "Cycles";
const WORKING: &str = "Working";

/// The days in a cycle at first. There are rows for no shorter cycle, over the whole horizon.
pub const WEEK: f64 = 7.0;

/// The row of the moment at which the first cycle starts.
const FIRST_ROW: u32 = 2;

/// The columns of Cycles before the arms', and for each arm.
const SHARED_COLUMNS: usize = 4;
const OF_ARM: [&str; 5] = ["Model's curve", "Population", "Alive", "Life-years", "Discounted"];

/// The same for Working, where a spline's basis functions come between the two.
const SHARED_WORKING: [&str; 4] =
    ["Cycle", "Share of the effect left", "Share of the cycle after the year of cure", "Log time"];
const WORKING_OF_ARM: [&str; 7] = [
    "z, the distribution's argument",
    "Alive, as fitted",
    "Population's hazard",
    "Hazard, with any floor",
    "Hazard, with any waning",
    "Alive, if not cured",
    "Alive, if cured",
];

/// The number of one of an arm's columns of Cycles.
pub fn column(arm: usize, name: &str) -> usize {
    SHARED_COLUMNS + OF_ARM.len() * arm + OF_ARM.iter().position(|own| *own == name).unwrap_or_default()
}

/// The cumulative hazard between two shares alive. Where rounding would lose it, it is one that leaves no one.
fn hazard(before: &str, after: &str) -> String {
    format!("IF(MIN({before},{after})<1E-280,50,LN({before}/{after}))")
}

/// One cycle's cells.
struct Row<'a> {
    source: &'a Source<'a>,
    places: Option<&'a Places>,
    row: u32,
    /// The number of a spline's basis functions, beside log time.
    bends: usize,
}

impl Row<'_> {
    /// A formula or, for the moment at which the first cycle starts, a value.
    fn or_at_start(&self, formula: String, value: &str) -> String {
        if self.row == FIRST_ROW { value.to_owned() } else { formula }
    }

    /// An arm's column of Working, in this row and in the one before.
    fn working(&self, arm: usize, at: usize) -> [String; 2] {
        let column = letters(SHARED_WORKING.len() + self.bends + WORKING_OF_ARM.len() * arm + at);
        [self.row, self.row - 1].map(|row| format!("{column}{row}"))
    }

    fn moment(&self, sheet: &str) -> Moment {
        let cell = |column: usize| format!("{sheet}${}{}", letters(column), self.row);
        let basis = (0..self.bends).map(|at| cell(SHARED_WORKING.len() + at)).collect();
        Moment { time: format!("{CYCLES}!$C{}", self.row), ln_time: cell(SHARED_WORKING.len() - 1), basis }
    }

    /// A formula for each model, from the cells of its cure fraction and of its latency.
    fn of_model(&self, arm: usize, formula: impl Fn(&Model, &str, &[String]) -> Option<String>) -> Option<String> {
        let cells = &self.places?.predictors[arm];
        let models = self.source.models.iter().map(|listed| &listed.fit.analysis().model);
        let formulas = models.map(|model| formula(model, &cells[0], &cells[usize::from(model.has_cure())..]));
        Some(formulas::chosen(&formulas.collect::<Option<Vec<_>>>()?))
    }

    fn of_cycles(&self, life_table: Option<&Lookup>, values: Option<&Lookup>) -> Vec<String> {
        let (row, before, years) = (self.row, self.row - 1, format!("$B{}", self.row));
        let mut formulas = vec![
            format!("MIN(A{row}*cycle_days/365.25,horizon)"),
            format!("B{row}*365.25/{}", self.source.unit.days()),
            format!("(1+discount)^(-B{row})"),
        ];
        for arm in 0..self.source.plan.arms.len() {
            let [z, uncured, cured] = [0, 5, 6].map(|at| format!("{WORKING}!{}", self.working(arm, at)[0]));
            let ln_time = self.moment(&format!("{WORKING}!")).ln_time;
            let modelled = self.of_model(arm, |model, cure, cells| {
                formulas::relative(model, cure, &formulas::latency(model, cells, &z, &ln_time)?)
            });
            let curve = modelled.or_else(|| values.map(|values| (values.formula)(arm, &years))).unwrap_or_default();
            let (alive, width) = (letters(column(arm, "Alive")), format!("($B{row}-$B{before})/2"));
            formulas.extend([
                self.or_at_start(curve, "1"),
                life_table.map_or("1".to_owned(), |table| (table.formula)(arm, &years)),
                life_table.map_or(uncured.clone(), |_| format!("{uncured}+use_cure*cure_share*({cured}-{uncured})")),
                self.or_at_start(format!("({alive}{before}+{alive}{row})*{width}"), "0"),
                self.or_at_start(format!("({alive}{before}*$D{before}+{alive}{row}*$D{row})*{width}"), "0"),
            ]);
        }
        formulas
    }

    fn of_working(&self) -> Vec<String> {
        let (source, row, moment) = (self.source, self.row, self.moment(""));
        let [end, start] = [row, row - 1].map(|row| format!("{CYCLES}!$B{row}"));
        let share_after = |year: &str| format!("MEDIAN(0,({end}-{year})/MAX(1E-12,{end}-{start}),1)");
        let by_degrees = format!("MEDIAN(0,(waning_to-({start}+{end})/2)/(waning_to-waning_from),1)");
        let left = format!("IF(use_waning=0,1,IF(waning_to>waning_from,{by_degrees},1-{}))", share_after("waning_to"));
        let mut formulas = vec![
            if source.plan.arms.len() > 1 { self.or_at_start(left, "1") } else { "1".to_owned() },
            if source.has_life_table() { self.or_at_start(share_after("cure_year"), "0") } else { "0".to_owned() },
            self.or_at_start(format!("LN({})", moment.time), "0"),
        ];
        if let Some([first, inner @ .., last]) = self.places.map(|places| &places.knots[..]) {
            formulas.extend(inner.iter().map(|knot| formulas::basis(&moment.ln_time, [first, knot, last])));
        }
        for arm in 0..source.plan.arms.len() {
            let [[curve, _], [population, earlier]] = ["Model's curve", "Population"]
                .map(|name| [row, row - 1].map(|row| format!("{CYCLES}!{}{row}", letters(column(arm, name)))));
            let [[fitted, fitted_before], [least, _], [floored, _], [waned, _], [_, uncured], [_, cured]] =
                [1, 2, 3, 4, 5, 6].map(|at| self.working(arm, at));
            let [comparator, _] = self.working(0, 3);
            let z = self.of_model(arm, |model, _, cells| Some(formulas::argument(model, cells, &moment)));
            let own = hazard(&fitted_before, &fitted);
            let between = format!("MAX(0,{comparator})^(1-$B{row})*MAX(0,{floored})^$B{row}");
            let waning = format!("IF($B{row}=1,{floored},IF($B{row}=0,{comparator},{between}))");
            formulas.extend([
                self.or_at_start(z.unwrap_or("0".to_owned()), "0"),
                if source.is_relative() { format!("{curve}*{population}") } else { curve },
                self.or_at_start(hazard(&earlier, &population), "0"),
                self.or_at_start(
                    if source.has_life_table() { format!("MAX({own},use_floor*{least})") } else { own },
                    "0",
                ),
                if arm == 0 { floored } else { waning },
                self.or_at_start(format!("{uncured}*EXP(-{waned})"), "1"),
                self.or_at_start(format!("{cured}*EXP(-(1-$C{row})*{waned}-$C{row}*{least})"), "1"),
            ]);
        }
        formulas
    }
}

pub fn write(
    source: &Source,
    places: Option<&Places>,
    life_table: Option<&Lookup>,
    values: Option<&Lookup>,
) -> Written<[Sheet; 2]> {
    let (plan, bends) = (source.plan, places.map_or(0, |places| places.knots.len().saturating_sub(2)));
    let of_arms = |names: &'static [&str]| {
        plan.arms.iter().flat_map(move |arm| names.iter().map(|name| format!("{name}: {}", arm.label)))
    };
    let mut sheets = [Sheet::new(CYCLES, &[8, 14])?, Sheet::new(WORKING, &[8, 14])?];
    let shared =
        ["Cycle", "Years at its end", &format!("The same in {}", source.unit), "Discount factor"].map(str::to_owned);
    sheets[0].header(shared.into_iter().chain(of_arms(&OF_ARM)))?;
    let basis = (1..=bends).map(|knot| format!("Spline's basis, inner knot {knot}"));
    sheets[1].header(SHARED_WORKING.map(str::to_owned).into_iter().chain(basis).chain(of_arms(&WORKING_OF_ARM)))?;
    let formulas_of = |row: u32| {
        let row = Row { source, places, row, bends };
        [row.of_cycles(life_table, values), row.of_working()]
    };
    let (first, later) = (
        formulas_of(FIRST_ROW),
        formulas_of(ANY_ROW).map(|all| Vec::from_iter(all.iter().map(|it| Template::new(it)))),
    );
    for (sheet, (first, later)) in sheets.iter_mut().zip(first.into_iter().zip(later)) {
        let cells = |cycle: u32, formulas: Vec<String>| {
            [Entry::Number(cycle.into())].into_iter().chain(formulas.into_iter().map(Entry::Formula))
        };
        sheet.row(cells(0, first))?;
        for cycle in 1..=(plan.years * Unit::Years.days() / WEEK).ceil() as u32 {
            let rows = [sheet.next, sheet.next - 1].map(|row| row.to_string());
            sheet.row(cells(cycle, later.iter().map(|template| template.filled(&rows)).collect()))?;
        }
        sheet.worksheet.set_freeze_panes(1, 1)?;
    }
    Ok(sheets)
}
