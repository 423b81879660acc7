//! New variables, filters, groupings and the unit of analysis.

use plateau::{
    analysis::Analysis,
    cohort::{Cohort, Inputs},
    diagnostics::Result,
};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::{self, assert_all_close, numbers, predicted, run, seeded, try_run, warns, with};

const FILE: &str = "t,d,x,y,stage,seen on,dx\n\
                    1,1,0,2.5,II,2001-03-01,2000-02-28\n\
                    2,1,4,-1,I,2005-01-01,2004-12-31\n\
                    3,1,,0,III,,2009-06-01\n\
                    4,1,100,,,2012-01-01,2010-01-01\n";

fn cohort_of(file: &[u8], patch: Value) -> Result<Cohort> {
    let base = json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "kaplan_meier"}});
    let analysis = Analysis::from_json(with(&base, patch))?.check()?;
    Cohort::new(&Inputs::read(file, None, &analysis)?, &analysis)
}

/// The cells of the variable `v`, with a bar between them.
fn cells(patch: Value) -> Result<String> {
    Ok(cohort_of(FILE.as_bytes(), patch)?.cells("v")?.join("|"))
}

fn values(expression: &str) -> Result<String> {
    cells(json!({"derived": {"v": expression}}))
}

/// The right values are R's, with a number that is not finite as missing.
#[test]
fn expressions_give_what_r_gives() {
    for (expression, expected) in [
        ("-2^2 + 2^-1 * 2^3^2 / 4 - 1 - 1", "58|58|58|58"),
        ("(x - 2) / 4", "-0.5|0.5||24.5"),
        ("log10(x)", "|0.6020599913279624||2"),
        ("log(x + 4, 2) + abs(y) + sqrt(x)", "4.5|6||"),
        ("pmax(log(x), -5) < 0", "1|0||0"),
        ("pmin(x, y, 1)", "0|-1||"),
        ("round(y) + floor(-y) + ceiling(y)", "2|-1|0|"),
        (
            "round(0.15, 1) + round(250, -2) + round(2.675, 2)",
            "202.76999999999998|202.76999999999998|202.76999999999998|202.76999999999998",
        ),
        ("x > 1 & y > 1", "0|0|0|"),
        ("x > 1 | y > 1", "1|1||1"),
        ("!x == 4 & TRUE", "1|0||1"),
        ("is.na(x) + 2 * is.na(stage)", "0|0|1|2"),
        ("x^0", "1|1|1|1"),
        ("stage == 'II'", "1|0|0|"),
        ("\"I\" != stage", "1|0|1|"),
        ("stage %in% c(\"I\", \"III\")", "0|1|1|0"),
        ("x %in% c(4, NA) + 1", "1|2|2|1"),
        ("ifelse(x < 50, x, NA)", "0|4||"),
        ("ifelse(y > 0, \"late\", stage)", "late|I|III|"),
        ("`seen on` - dx", "367|1||730"),
        ("year(dx + 1)", "2000|2005|2009|2010"),
        ("dx >= \"2004-12-31\"", "0|1|1|1"),
        ("pmin(dx, as.Date('2005-01-01'))", "2000-02-28|2004-12-31|2005-01-01|2005-01-01"),
        ("x ≤ 4 & stage ≠ “I”", "1|0||0"),
        ("1e2 + .5 + 2.", "102.5|102.5|102.5|102.5"),
    ] {
        assert_eq!(values(expression).unwrap(), expected, "{expression}");
    }
}

#[test]
fn an_error_marks_its_place_and_says_what_to_do() {
    for (expression, marked, advice) in [
        ("log(xx + 1)", "xx", "no column “xx”"),
        ("lg(x) + 1", "lg(x)", "no such function"),
        ("log(x + 1", "", "closing bracket"),
        ("x + ", "", "A number"),
        ("", "", "A number"),
        ("x = 4", "=", "Write =="),
        ("seen on - dx", "on", "backticks"),
        ("1,5 * x", ",", "decimal point"),
        ("0 < x < 5", "<", "Join two comparisons"),
        ("x)", ")", "never opened"),
        ("stage == \"I", "", "closing quotation mark"),
        ("“é” == 'é' & stage + 1", "stage", "“I” is not a number"),
        ("dx > 2005", "2005", "A date is needed"),
        ("log(dx)", "dx", "A date is not a number"),
        ("ifelse(x > 1, 2)", "ifelse(x > 1, 2)", "used as in ifelse("),
        ("ifelse(x > 1, 2, 'a')", "'a'", "both be numbers"),
        ("stage %in% c(I, II)", "I", "quotation marks"),
    ] {
        let error = values(expression).unwrap_err();
        let [from, to] = error.characters.unwrap();
        assert_eq!((error.code.as_str(), error.setting.as_deref()), ("invalid_expression", Some("derived.v")));
        assert_eq!(expression.chars().take(to).skip(from).collect::<String>(), marked, "{error}");
        assert!(error.message.contains(advice), "{error}");
    }
}

#[test]
fn length_and_nesting_have_limits() {
    assert_eq!(values(&format!("{}1", "1+".repeat(499))).unwrap(), "500|500|500|500");
    assert!(values(&format!("{}1", "1+".repeat(500))).unwrap_err().message.contains("at most 1,000 characters"));
    for opening in ["(", "-", "!", "abs(", "2^"] {
        let error = values(&format!("{}1", opening.repeat(240))).unwrap_err();
        assert!(error.message.contains("nested too deeply"), "{error}");
    }
    assert_eq!(values(&format!("{}1{}", "abs(".repeat(15), ")".repeat(15))).unwrap(), "1|1|1|1");
}

/// An expression in brackets at every step, with its value in the second row.
fn arithmetic() -> impl Strategy<Value = (String, f64)> {
    let number = (0..20_i32).prop_map(|it| (it.to_string(), f64::from(it)));
    let leaf = prop_oneof![number, Just(("x".to_owned(), 4.0)), Just(("y".to_owned(), -1.0))];
    leaf.prop_recursive(5, 40, 2, |inner| {
        (inner.clone(), inner, 0..6).prop_map(|((left, a), (right, b), operator)| match operator {
            0 => (format!("({left} + {right})"), a + b),
            1 => (format!("({left}-{right})"), a - b),
            2 => (format!("( {left} * -{right} )"), a * -b),
            3 => (format!("pmax({left}, {right})"), a.max(b)),
            4 => (format!("({left} <= {right})"), f64::from(a <= b)),
            _ => (format!("ifelse({left}, {right}, 7)"), if a != 0.0 { b } else { 7.0 }),
        })
    })
}

fn logic() -> impl Strategy<Value = String> {
    let leaf =
        prop::sample::select(vec!["x > 1", "y < 1", "stage == 'I'", "NA", "TRUE", "is.na(y)"]).prop_map(str::to_owned);
    leaf.prop_recursive(3, 12, 2, |inner| {
        (inner.clone(), prop::sample::select(vec!["&", "|", "& !"]), inner)
            .prop_map(|(a, it, b)| format!("({a}) {it} ({b})"))
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn an_expression_has_the_value_that_it_was_built_with((expression, value) in arithmetic()) {
        let found = values(&expression).unwrap();
        prop_assert_eq!(found.split('|').nth(1).unwrap().parse::<f64>().unwrap(), value);
    }

    #[test]
    fn de_morgans_laws_hold_with_missing_values(a in logic(), b in logic()) {
        prop_assert_eq!(values(&format!("!(({a}) & ({b}))")).unwrap(), values(&format!("!({a}) | !({b})")).unwrap());
    }

    #[test]
    fn any_text_gives_finite_values_or_a_marked_error(pieces in prop::collection::vec(prop::sample::select(vec![
        "x", "dx", "stage", "`seen on`", "(", ")", ",", "+", "-", "/", "^", "<", "==", "&", "!", "%in%", "c(", "log(", "year(",
        "round(", "ifelse(", "pmin(", "0", "1e308", "NA", "'é'", "\"", "`", " ", "é",
    ]), 0..9)) {
        let expression = pieces.concat();
        match values(&expression) {
            Ok(cells) => prop_assert!(!cells.contains("NaN") && !cells.contains("inf")),
            Err(error) => prop_assert!(error.characters.is_some_and(|[from, to]| from <= to && to <= expression.chars().count())),
        }
    }
}

#[test]
fn variables_use_each_other_in_any_order_but_not_in_a_circle() {
    let patch =
        json!({"derived": {"v": "w == '5 or more'", "z": "x + 1"}, "groups": {"w": {"column": "z", "cuts": [5]}}});
    assert_eq!(cells(patch).unwrap(), "0|1||1");
    for (derived, advice) in [(json!({"v": "w", "w": "v"}), "made from itself"), (json!({"X": "1"}), "already")] {
        assert!(cells(json!({"derived": derived})).unwrap_err().message.contains(advice));
    }
}

fn colon(patch: Value) -> Value {
    with(&json!({"outcome": {"time": "days", "event": "recurred", "unit": "days"}, "model": {"kind": "cox"}}), patch)
}

#[test]
fn rows_that_an_expression_makes_missing_are_counted_and_named() {
    let patch = json!({"derived": {"a": "log(nodes)", "b": "2 * a"}, "parts": {"hazard": {"terms": ["b"]}}});
    let result = run(&support::data("colon"), colon(patch));
    let warning = result.warnings.iter().find(|warning| warning.code == "made_missing").unwrap();
    assert!(warning.message.contains("in 2 rows, so a is missing there (rows "), "{}", warning.message);
    assert_eq!(result.n, 929 - 18 - 2);
}

#[test]
fn a_filter_is_counted_and_a_value_that_no_row_has_is_noticed() {
    let kept = |condition: &str| cohort_of(FILE.as_bytes(), json!({"where": condition}));
    let cohort = kept("x >= 4").unwrap();
    let left_out: Vec<_> = cohort.account.left_out.iter().map(|it| (it.reason.as_str(), it.rows)).collect();
    assert_eq!(
        left_out,
        [("values that do not meet the condition “x >= 4”", 1), ("a missing value in the condition “x >= 4”", 1)]
    );
    assert_eq!(cohort.time, [2.0, 4.0]);
    assert_eq!(kept("x > 1000").unwrap_err().code, "no_rows");
    assert_eq!(kept("x + 1").unwrap_err().setting.as_deref(), Some("where"));
    assert!(kept("stage != 'IV'").unwrap().warnings.iter().any(|it| it.code == "value_not_found"));
    let result =
        run(&support::data("colon"), colon(json!({"where": "treatment == 'Lev'", "model": {"kind": "kaplan_meier"}})));
    assert!(result.n == 310 && !warns(&result, "value_not_found"));
}

#[test]
fn groups_are_closed_on_either_side_merged_or_dated() {
    let grouped = |grouping: Value| cells(json!({"groups": {"v": grouping}}));
    assert_eq!(grouped(json!({"column": "x", "cuts": [0, 4]})).unwrap(), "0 to under 4|4 or more||4 or more");
    assert_eq!(
        grouped(json!({"column": "x", "cuts": [0, 4], "closed": "right"})).unwrap(),
        "0 or less|over 0 to 4||over 4"
    );
    assert_eq!(grouped(json!({"column": "dx", "period_years": 5})).unwrap(), "2000–2004|2000–2004|2005–2009|2010");
    let levels = json!([{"name": "late", "values": ["III", "II"]}]);
    let cohort = cohort_of(FILE.as_bytes(), json!({"groups": {"v": {"column": "stage", "levels": levels}}})).unwrap();
    let groups: Vec<_> =
        cohort.groups(&["v".to_owned()]).unwrap().into_iter().map(|it| (it.label, it.members)).collect();
    assert_eq!(groups, [("late".to_owned(), vec![0, 2]), ("v I".to_owned(), vec![1])]);
    let error = grouped(json!({"column": "stage", "levels": [{"name": "late", "values": ["IV"]}]})).unwrap_err();
    assert_eq!((error.code.as_str(), error.setting.as_deref()), ("unknown_level", Some("groups.v.levels")));
    assert_eq!(grouped(json!({"column": "x", "cuts": [1], "quantiles": 2})).unwrap_err().code, "conflicting_settings");
}

#[test]
fn quantile_groups_are_rs_and_follow_the_filters() {
    let sizes = |patch: Value| {
        let outcome = json!({"outcome": {"time": "days", "event": "recurred"}});
        let cohort = cohort_of(&support::data("colon"), with(&outcome, patch)).unwrap();
        cohort.groups(&["v".to_owned()]).unwrap().into_iter().map(|it| (it.label, it.members.len())).collect::<Vec<_>>()
    };
    let counts = |patch| sizes(patch).into_iter().map(|(_, count)| count).collect::<Vec<_>>();
    // table(cut(age, quantile(age), include.lowest = TRUE)), and the same with right = FALSE.
    assert_eq!(
        counts(json!({"groups": {"v": {"column": "age", "quantiles": 4, "closed": "right"}}})),
        [249, 232, 231, 217]
    );
    assert_eq!(counts(json!({"groups": {"v": {"column": "age", "quantiles": 4}}})), [227, 218, 247, 237]);
    let halves = json!({"v": {"column": "log_age", "quantiles": 2, "closed": "right"}});
    let of_logs =
        |condition: &str| sizes(json!({"derived": {"log_age": "log(age)"}, "groups": halves, "where": condition}));
    // The median is 61, and ln 61 = 4.111 while ln 62 = 4.127.
    assert_eq!(of_logs("TRUE"), [("4.12 or less".to_owned(), 481), ("over 4.12".to_owned(), 448)]);
    // table(age <= median(age)), among those over 69.
    assert_eq!(of_logs("age > 69").into_iter().map(|(_, count)| count).collect::<Vec<_>>(), [139, 78]);
    assert_eq!(of_logs("v == 'over 4.12'"), [("over 4.12".to_owned(), 448)]);
}

/// Analysing in years is the same as having a file in years, whatever else the outcome has.
#[test]
fn the_unit_of_analysis_converts_times_and_rates() {
    let file = support::rewrite(support::awkward_colon(), ",years,entry_years,rate,yearly_rate", |cells| {
        let [months, entry] = [cells[10], cells[11]].map(|cell| cell.parse::<f64>().unwrap() / 12.0);
        vec![format!("{},{months},{entry},0.001,0.012", cells.join(","))]
    });
    let analysis = |outcome: Value| {
        let predict = json!([{"quantity": "survival", "at": {"male": 1}, "x": [1, 5]}]);
        let model = json!({"model": {"kind": "mixture"}, "parts": {"cure": {"terms": ["male"]}}, "predict": predict});
        with(&with(&model, json!({"outcome": {"event": "recurred", "max_time": 6.5}})), json!({"outcome": outcome}))
    };
    let converted = json!({"time": "months", "entry": "entry", "background_hazard": "rate", "unit": "months", "analyse_in": "years"});
    let direct = json!({"time": "years", "entry": "entry_years", "background_hazard": "yearly_rate", "unit": "years"});
    let [converted, direct] = [converted, direct].map(|outcome| run(&file, analysis(outcome)));
    assert_all_close(&numbers(&converted), &numbers(&direct), 1e-7);
    assert_eq!(converted.answer, direct.answer);
    let error = try_run(&file, analysis(json!({"time": "months", "analyse_in": "years"}))).unwrap_err();
    assert_eq!(error.setting.as_deref(), Some("outcome.unit"));
}

#[test]
fn whole_units_and_life_tables_give_the_same_survival_in_any_unit() {
    let of_rounded = |unit: &str, times: [f64; 2]| {
        let outcome = json!({"time": "months", "unit": "months", "time_rounding": "up", "analyse_in": unit});
        let patch = json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}, "predict": [{"quantity": "survival", "x": times}]});
        predicted(&run(&support::awkward_colon(), colon(patch)))
    };
    assert_all_close(&of_rounded("years", [0.375, 5.0]), &of_rounded("months", [4.5, 60.0]), 1e-9);
    let of_registry = |unit: &str, time: f64| {
        let analysis = json!({
            "outcome": {"time": "years", "unit": "years", "event": "died", "analyse_in": unit},
            "life_table": {"age": "age", "sex": "sex", "date": "diagnosed"},
            "model": {"kind": "mixture"},
            "predict": [{"quantity": "all_cause_survival", "x": [time]}, {"quantity": "cure"}],
        });
        let fit = support::try_fit(&support::data("colorectal"), Some(&support::data("slovenia_life_table")), analysis);
        predicted(&fit.unwrap().result().unwrap())
    };
    assert_all_close(&of_registry("months", 60.0), &of_registry("years", 5.0), 1e-6);
}
