//! Analyses with their right answers, from R and, where each case says so, Stata or a publication.

use serde_json::Value;

use crate::support;

fn read(path: &str) -> Vec<u8> {
    std::fs::read(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Compares the row that has the same `keys` as `wanted`, in each field to within its tolerance.
fn compare(wanted: &Value, rows: &Value, keys: &[&str], fields: &[(&str, f64)]) {
    let same = |row: &&Value| {
        keys.iter()
            .all(|key| row[key] == wanted[key] || row[key].is_number() && row[key].as_f64() == wanted[key].as_f64())
    };
    let row = rows.as_array().unwrap().iter().find(same).unwrap_or_else(|| panic!("{wanted} is missing"));
    for (field, within) in fields.iter().filter(|field| wanted.get(field.0).is_some()) {
        let gap = row[field].as_f64().unwrap_or(f64::NAN) - wanted[field].as_f64().unwrap();
        assert!(gap.abs() <= *within, "{field} of {row} is not within {within} of {wanted}");
    }
}

fn check(name: &str) {
    let case: Value = serde_json::from_slice(&read(&format!("tests/reference/cases/{name}.json"))).unwrap();
    let (life_table, expect) = (case["life_table"].as_str().map(read), &case["expect"]);
    let fit = support::try_fit(&read(case["data"].as_str().unwrap()), life_table.as_deref(), case["analysis"].clone());
    let result = serde_json::json!(fit.unwrap().result().unwrap());
    assert_eq!(result["converged"], true, "{}", result["warnings"]);
    let summary =
        serde_json::json!([{"n": result["n"], "events": result["events"], "log_likelihood": result["log_likelihood"]}]);
    compare(expect, &summary, &[], &[("n", 0.0), ("events", 0.0), ("log_likelihood", 2e-3)]);
    for wanted in expect["coefficients"].as_array().into_iter().flatten() {
        let se = wanted["se"].as_f64().unwrap_or(0.01);
        let fields = [("estimate", wanted["within"].as_f64().unwrap_or(se / 200.0)), ("se", se / 200.0)];
        compare(wanted, &result["coefficients"], &["part", "term", "tau"], &fields);
    }
    for field in ["univariable", "subgroups"] {
        for wanted in expect[field].as_array().into_iter().flatten() {
            let within = wanted["se"].as_f64().unwrap() / 200.0;
            compare(
                wanted,
                &result[field],
                &["column", "level", "part", "term"],
                &[("estimate", within), ("se", within)],
            );
        }
    }
    for wanted in expect["subgroup_tests"].as_array().into_iter().flatten() {
        compare(wanted, &result["subgroup_tests"], &["column"], &[("chi_squared", 1e-6), ("df", 0.0)]);
    }
    for wanted in expect["predictions"].as_array().into_iter().flatten() {
        let [estimate, lower, upper] =
            ["estimate", "lower", "upper"].map(|field| wanted[field].as_f64().unwrap_or(0.0));
        let within = wanted["within"].as_f64().unwrap_or(((upper - lower) / 200.0).max(1e-5 * estimate.abs().max(1.0)));
        let fields = [("estimate", within), ("lower", 2.0 * within), ("upper", 2.0 * within), ("se", within)];
        compare(wanted, &result["predictions"], &["request", "x"], &fields);
    }
    for wanted in expect["group_tests"].as_array().into_iter().flatten() {
        let within = wanted["within"].as_f64().unwrap_or(1e-6);
        compare(wanted, &result["group_tests"], &["name"], &[("chi_squared", within), ("df", 0.0)]);
    }
    for wanted in expect["extrapolation"].as_array().into_iter().flatten() {
        let arm = wanted["arm"].as_u64().unwrap() as usize;
        let row = |model: &Value| {
            let [life_years, discounted] = ["life_years", "discounted"].map(|it| &model["arms"][arm][it]["estimate"]);
            let (form, distribution) = (&model["form"], &model["distribution"]);
            serde_json::json!({"form": form, "distribution": distribution, "life_years": life_years, "discounted": discounted})
        };
        let rows = result["extrapolation"]["models"].as_array().unwrap().iter().map(row).collect();
        compare(wanted, &rows, &["form", "distribution"], &[("life_years", 2e-3), ("discounted", 2e-3)]);
    }
}

macro_rules! cases {
    ($($name:ident)+) => {
        $(#[test] fn $name() { check(stringify!($name)) })+

        #[test]
        fn every_case_is_listed() {
            let files = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/cases")).unwrap();
            assert_eq!(files.count(), [$(stringify!($name)),+].len());
        }
    };
}

cases! {
    age_in_days date_of_birth day_numbers death_date first_of_two
    closed_right derived in_years ph_start_stop subgroups univariable
    age_standardised competing crude net_log_rank standardised_cure
    lifetime_as_fitted lifetime_cure_from lifetime_floor lifetime_waning spline_normal spline_odds
    cox cox_stratified kaplan_meier_groups ratios stratified_log_rank
    cluster_mixture cluster_standard interval_mixture interval_standard weights_mixture
    ederer2 imputation interaction_offset_weights kaplan_meier lna mixture_exponential mixture_gamma
    mixture_loglogistic mixture_lognormal mixture_weibull mixture_weibull_exponential mixture_weibull_weibull
    non_mixture_exponential non_mixture_gamma non_mixture_loglogistic non_mixture_lognormal non_mixture_weibull
    non_mixture_weibull_exponential non_mixture_weibull_weibull oldest_two_weibulls ovary_24_coefficients
    period_analysis ph ph_all_covariates ph_latency_offset ph_missing_values ph_offsets_only ph_probit
    ph_two_offsets pohar_perme proportional_excess_hazards quantile_da rates_from_life_table
    relative_survival_mixture spline split_time_exponential split_time_weibull stata_mixture_lognormal
    stata_mixture_lognormal_identity stata_mixture_weibull stata_mixture_weibull_identity stata_non_mixture_weibull
    stata_non_mixture_weibull_logit standard_gompertz standard_loglogistic standard_lognormal standard_ordinary_gamma
    standard_weibull summary_cohort
}
