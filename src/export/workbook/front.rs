//! The sheet Model: the inputs, the results and a chart. A result that cannot be right says why in its place.

use rust_xlsxwriter::{Chart, ChartLegendPosition, ChartType, DataValidation, Workbook};

use super::{
    Listed, Source,
    cycles::{self, CYCLES},
    formulas,
    inputs::Input,
    sheet::{Entry, Sheet, Written, heading, letters, text},
};
use crate::{RELEASE, report};

const MODEL: &str = "Model";

/// A curve that grows by more than this in a cycle is no rounding.
const RISE: f64 = 1e-7;

/// The rows that the chart covers.
const CHART_ROWS: u32 = 20;

impl Source<'_> {
    fn notes(&self) -> Vec<String> {
        let cohort = self.models[0].fit.cohort();
        let mut notes =
            vec![format!("From Plateau {RELEASE}. Yellow cells are inputs. If the results are blank, enable editing.")];
        let relative = "The models were fitted with the life table, so their parameters describe relative survival. \
                        The proportion alive is the model's curve multiplied by the survival of the general \
                        population.";
        notes.extend(self.is_relative().then(|| relative.to_owned()));
        notes.extend(
            cohort.is_reconstructed().then(|| "The patients were reconstructed from a published curve.".to_owned()),
        );
        let unsettled =
            "Some values in the data may be placeholders for “unknown”. These curves treat them as real values.";
        notes.extend((!cohort.placeholders.members.is_empty()).then(|| unsettled.to_owned()));
        let no_formula = "This model has no spreadsheet formula, or its curves are averages over covariates. The \
                          curves are stored as numbers in the sheet Values. Changing a parameter does not change them, \
                          and there is no random draw.";
        notes.extend((!self.has_formulas()).then(|| no_formula.to_owned()));
        let without = match self.has_life_table() {
            true => {
                "The models were fitted without the life table, so only the floor prevents the patients from living \
                 longer than the general population."
            }
            false => {
                "There is no life table, so nothing prevents the patients from living longer than the general \
                      population."
            }
        };
        notes.extend(cohort.expected.is_none().then(|| without.to_owned()));
        notes
    }

    /// The inputs, the results and a chart, for cycles that end on the row `last`. `checks` are the formulas of whether the
    /// inputs on other sheets are possible.
    pub(super) fn front(&self, workbook: &mut Workbook, last: u32, mut checks: Vec<String>) -> Written<Sheet> {
        let (mut sheet, plan) = (Sheet::new(MODEL, &[52, 18])?, self.plan);
        let notes = self.notes();
        sheet.part("Survival to a lifetime", &notes.iter().map(String::as_str).collect::<Vec<_>>())?;
        sheet.part("Inputs", &[])?;
        let chosen = sheet.row([text("Model"), Entry::Chosen(self.models[0].name.clone())])?;
        // Its number is written once the list's place is known.
        sheet.next += 1;
        for (title, inputs) in [(None, self.inputs()), (Some("Assumptions"), self.assumptions())] {
            title.filter(|_| !inputs.is_empty()).map(|title| sheet.part(title, &[])).transpose()?;
            for Input { name, label, value, note, check } in inputs {
                let is_possible = format!("IF(ISNUMBER({name}),AND({check}),FALSE)");
                let note = Entry::Formula(format!("IF({is_possible},\"\",\"This cannot be right. \")&\"{note}\""));
                let row = sheet.row([text(label), Entry::Input(value), note])?;
                workbook.define_name(name, &format!("={MODEL}!$B${row}"))?;
                checks.push(is_possible);
            }
        }
        let has_draws: Vec<_> = self.models.iter().map(|model| u8::from(model.has_draw()).to_string()).collect();
        let lacks_draw = match self.models.iter().any(Listed::has_draw) {
            true => format!("AND(probabilistic>0,0={})", formulas::chosen(&has_draws)),
            false => "FALSE".to_owned(),
        };
        let note = "Cycles are summed by the trapezoid rule. Plateau's own results are exact integrals, calculated with the \
             original inputs.";
        sheet.part("Results", &[note])?;
        sheet.row(["For", "Life-years", "Discounted", "Plateau's own", "Its discounted"].map(heading))?;
        let first = sheet.next;
        for (index, arm) in plan.arms.iter().enumerate() {
            let total = |name: &str| {
                let column = letters(cycles::column(index, name));
                let sum = format!("SUM({CYCLES}!{column}2:{column}{last})");
                let reach = if self.has_formulas() { String::new() } else { format!(",horizon>{}", plan.years) };
                let curve = letters(cycles::column(index, "Model's curve"));
                let steps = format!("{CYCLES}!{curve}3:{curve}{last}-{CYCLES}!{curve}2:{curve}{}", last - 1);
                let faults = [
                    ("NOT(ISNUMBER(model))".to_owned(), "Check the inputs"),
                    (format!("NOT(AND({}))", checks.join(",")), "Check the inputs"),
                    (lacks_draw.clone(), "This model has no draw"),
                    (format!("OR({CYCLES}!B{last}<horizon{reach})"), "Too few rows"),
                    (format!("SUMPRODUCT(--({steps}>{RISE}))>0"), "The curve rises"),
                ];
                Entry::Years(faults.iter().rfold(sum, |rest, (test, fault)| format!("IF({test},\"{fault}\",{rest})")))
            };
            let own = |at: usize| {
                let shown = |years: f64| if years.is_finite() { years.to_string() } else { "\"\"".to_owned() };
                let each: Vec<_> = self.models.iter().map(|model| shown(model.life_years[index][at])).collect();
                Entry::Years(format!("IF(ISNUMBER(model),{},\"\")", formulas::chosen(&each)))
            };
            sheet.row([text(&arm.label), total("Life-years"), total("Discounted"), own(0), own(1)])?;
        }
        for (arm, row) in plan.arms[1..].iter().zip(first + 1..) {
            let less = |column: &str| {
                Entry::Years(format!("IF(COUNT({column}{row},{column}{first})=2,{column}{row}-{column}{first},\"\")"))
            };
            sheet.row(
                [text(format!("{} less {}", arm.label, plan.arms[0].label))]
                    .into_iter()
                    .chain(["B", "C", "D", "E"].map(less)),
            )?;
        }
        let mut chart = Chart::new(ChartType::ScatterStraight);
        for index in 0..plan.arms.len() {
            let alive = cycles::column(index, "Alive") as u16;
            let series = chart.add_series().set_name((MODEL, first - 1 + index as u32, 0));
            series.set_categories((CYCLES, 1, 1, last - 1, 1)).set_values((CYCLES, 1, alive, last - 1, alive));
        }
        chart.x_axis().set_name("Years").set_min(0);
        chart.y_axis().set_name("Alive").set_min(0).set_max(1);
        chart.legend().set_position(ChartLegendPosition::Top);
        chart.title().set_hidden();
        sheet.worksheet.insert_chart(sheet.next, 0, chart.set_width(760).set_height(380))?;
        sheet.next += CHART_ROWS;
        self.list(&mut sheet, workbook, chosen)?;
        Ok(sheet)
    }

    /// The list of models, from which the cell in the row `chosen` takes its name, and the row under it its number.
    fn list(&self, sheet: &mut Sheet, workbook: &mut Workbook, chosen: u32) -> Written {
        sheet.part("The models in the list", &["The sheet Parameters has the coefficients of each model."])?;
        let first = sheet.next;
        for model in &self.models {
            let formula = report::formula(model.fit.analysis()).join(";  ");
            let limit = "There is no random draw, because the fit is at a limit of the model or has no standard \
                         errors. ";
            let limit = if model.patterns.is_some() && !model.has_draw() { limit } else { "" };
            sheet.row([text(&model.name), text(format!("{limit}{formula}"))])?;
        }
        let names = format!("$A${first}:$A${}", sheet.next - 1);
        let list = DataValidation::new().allow_list_formula(format!("={names}").as_str().into());
        sheet.worksheet.add_data_validation(chosen - 1, 1, chosen - 1, 1, &list)?;
        sheet.next = chosen + 1;
        let number =
            sheet.row([text("Its place in the list"), Entry::Formula(format!("MATCH(B{chosen},{names},0)"))])?;
        workbook.define_name("model", &format!("={MODEL}!$B${number}")).map(drop)
    }
}
