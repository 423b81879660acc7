//! Exact derivatives against numerical ones, and the approximation against all the rows.

use rand::RngExt;
use serde_json::json;

use super::{likelihood::evaluate, *};
use crate::{
    analysis::{Analysis, Choice, Distribution, Kind},
    cohort::Inputs,
    numeric::{jet::Jet, newton::Derivatives},
    table::Table,
};

fn cohort(analysis: &Checked) -> Cohort {
    let column = |name: &str, value: fn(f64) -> f64| (name.to_owned(), (1..=30).map(|row| value(row.into())).collect());
    let table = Table::from_numbers(vec![
        column("t", |row| row * row / 150.0),
        column("t0", |row| (row % 3.0) * row * row / 500.0),
        column("upper", |row| if row % 4.0 == 1.0 { row * row / 150.0 + 0.3 } else { f64::NAN }),
        column("d", |row| f64::from(row % 4.0 > 0.0)),
        // One common pattern, among rare ones.
        column("x", |row| if row % 3.0 == 0.0 { row / 7.0 } else { 2.0 }),
        column("rate", |row| (row % 2.0) * 0.05),
    ]);
    Cohort::new(&Inputs { table: Arc::new(table), life_table: None }, analysis).unwrap()
}

/// The terms for exact times, by the general code.
fn one_by_one(form: &Structure, layout: &Layout, terms: &Terms, point: &[f64]) -> Derivatives {
    let (mut local, mut sums) = (Derivatives::zero(point.len()), Sums::new(layout.slots.len()));
    for &term in &terms.terms {
        exact::add_terms(form, &layout.predictors(term.pattern as usize, point), &[term], &mut sums);
        sums.drain_into(&mut local, layout, term.pattern as usize);
    }
    local.information.fill_lower_triangle_with_upper_triangle();
    local
}

fn check_derivatives(model: serde_json::Value) {
    let outcome = json!({"time": "t", "time_upper": "upper", "entry": "t0", "event": "d", "background_hazard": "rate"});
    let mut analysis = Analysis::from_json(json!({"outcome": outcome, "model": model})).unwrap().honoured();
    for part in analysis.model.parts() {
        analysis.parts.entry(part).or_default().terms.push("x".into());
    }
    let cohort = cohort(&analysis.check().unwrap());
    let form = Structure::new(&analysis.model, &cohort).unwrap();
    let layout = Layout::new(&form, &cohort, &analysis).unwrap();
    let all_terms = || Terms::new(&cohort, form.split, &cohort.weight);
    let terms = all_terms();
    for start in form.starts_at(0.3) {
        let mut point = layout.project(&|_| std::array::from_fn(|at| start.get(at).copied().unwrap_or_default()));
        for value in &mut point {
            *value += 1e-3;
        }
        let exact = evaluate(&form, &layout, &terms, &point);
        let intervals = evaluate(&form, &layout, &Terms { terms: Vec::new(), ..all_terms() }, &point);
        let general = one_by_one(&form, &layout, &terms, &point).plus(1.0, &intervals);
        let gap = general.plus(-1.0, &exact);
        let most = gap.value.abs().max(gap.gradient.amax()).max(gap.information.amax());
        assert!(most < 1e-12 * (exact.value.abs() + exact.information.amax()), "{model}: blocks differ by {most}");
        for at in 0..point.len() {
            let moved = |by: f64| {
                let mut point = point.clone();
                point[at] += by;
                evaluate(&form, &layout, &terms, &point)
            };
            let (above, below) = (moved(1e-6), moved(-1e-6));
            let slope = (above.value - below.value) / 2e-6;
            let bend = (below.gradient - above.gradient) / 2e-6;
            assert!((slope - exact.gradient[at]).abs() < 1e-6 * (1.0 + slope.abs()), "{model}: gradient {at}");
            assert!(
                (&bend - exact.information.column(at)).amax() < 1e-6 * (1.0 + bend.amax()),
                "{model}: Hessian {at}"
            );
        }
    }
}

#[test]
fn every_model_has_exact_derivatives() {
    for kind in [Kind::Mixture, Kind::NonMixture, Kind::SplitTime] {
        for (distribution, link) in
            Distribution::ALL.iter().flat_map(|it| kind.links().iter().map(move |link| (it, link)))
        {
            check_derivatives(
                json!({"kind": kind, "distribution": distribution, "link": link, "split": 0.5, "early": "weibull"}),
            );
        }
    }
    check_derivatives(json!({"kind": "spline"}));
    for distribution in Distribution::ALL {
        check_derivatives(json!({"kind": "standard", "distribution": distribution}));
    }
    for scale in ["odds", "normal"] {
        check_derivatives(json!({"kind": "standard", "distribution": "spline", "scale": scale}));
    }
    check_derivatives(json!({"kind": "split_time", "split": 0.5}));
}

/// Simulated rows in two groups, with distinct times, and a model of them without covariates on its latency.
fn many_rows(rows: u32, model: serde_json::Value) -> (Cohort, Checked) {
    let column =
        |name: &str, value: &dyn Fn(f64) -> f64| (name.to_owned(), (1..=rows).map(|row| value(row.into())).collect());
    let time = |row: f64| -libm::log((row * std::f64::consts::GOLDEN_RATIO).fract());
    let table = Table::from_numbers(vec![
        column("t", &time),
        column("d", &|row| f64::from(time(row) < row % 7.0)),
        column("x", &|row| row % 2.0),
    ]);
    let analysis = json!({"outcome": {"time": "t", "event": "d"}, "model": model, "parts": {"cure": {"terms": ["x"]}}});
    let analysis = Analysis::from_json(analysis).unwrap().honoured().check().unwrap();
    (Cohort::new(&Inputs { table: Arc::new(table), life_table: None }, &analysis).unwrap(), analysis)
}

#[test]
fn grouped_rows_have_the_likelihood_of_the_rows_themselves() {
    for distribution in ["weibull", "lognormal", "gamma", "spline"] {
        let (cohort, analysis) = many_rows(20_000, json!({"kind": "mixture", "distribution": distribution}));
        let form = Structure::new(&analysis.model, &cohort).unwrap();
        let layout = Layout::new(&form, &cohort, &analysis).unwrap();
        let all = Terms::new(&cohort, 0.0, &cohort.weight);
        let grouped = Search::new(&form, &layout, &cohort, &analysis.model).approximation(&all).unwrap().terms;
        let start = form.fresh_start(0.2, 0.0);
        let point = layout.project(&|_| std::array::from_fn(|at| start.get(at).copied().unwrap_or_default()));
        let gap = evaluate(&form, &layout, &all, &point).value - evaluate(&form, &layout, &grouped, &point).value;
        assert!(grouped.terms.len() < 200 && gap.abs() < 0.01, "{distribution}: {gap} in {}", grouped.terms.len());
    }
}

/// `z` has so many values that the approximation samples the covariate patterns.
#[test]
fn the_approximation_changes_neither_the_fit_nor_its_profile() {
    let mut rng = crate::numeric::random::stream(3, 0);
    let mut boundaries = 0;
    for cured in [0.0, 0.3] {
        let mut columns = [const { Vec::new() }; 4];
        for row in 0..3500 {
            let (x, z) = (f64::from(row % 2), rng.random::<f64>());
            let latency = -libm::log(rng.random()) * (1.0 + x + z);
            let (event, end) =
                (if rng.random_bool(cured) { f64::INFINITY } else { latency }, rng.random_range(3.0..9.0));
            for (column, value) in columns.iter_mut().zip([event.min(end), f64::from(event < end), x, z]) {
                column.push(value);
            }
        }
        let table = Table::from_numbers(["t", "d", "x", "z"].map(str::to_owned).into_iter().zip(columns).collect());
        let inputs = Inputs { table: Arc::new(table), life_table: None };
        for (distribution, part) in [("weibull", "ln_lambda"), ("lognormal", "mu"), ("gamma", "mu")] {
            for terms in [&["x"][..], &["x", "z"]] {
                let model = json!({"kind": "mixture", "distribution": distribution});
                let analysis =
                    json!({"outcome": {"time": "t", "event": "d"}, "model": model, "parts": {part: {"terms": terms}}});
                let analysis = Analysis::from_json(analysis).unwrap().check().unwrap();
                let cohort = Arc::new(Cohort::new(&inputs, &analysis).unwrap());
                let fits =
                    [true, false].map(|may_approximate| fit_with(cohort.clone(), &analysis, may_approximate).unwrap());
                assert_eq!(fits.each_ref().map(|fit| fit.approximation.is_some()), [true, false]);
                let [own, exact] =
                    fits.each_ref().map(|fit| (fit.estimate.log_likelihood.unwrap(), fit.estimate.boundary));
                assert!((own.0 - exact.0).abs() < 1e-5 && own.1 == exact.1, "{distribution}: {own:?}, {exact:?}");
                boundaries += usize::from(own.1);
                let [own, exact] = fits.each_ref().map(|fit| fit.profile_interval(1.96).unwrap());
                assert!((0..2).all(|end| (own[end] - exact[end]).abs() < 1e-3), "{distribution}: {own:?}, {exact:?}");
            }
        }
    }
    assert!(boundaries > 0);
}

/// Here −ln π is 10¹², and 1 − S is under 10⁻¹¹.
#[test]
fn blocks_keep_their_digits_where_a_non_mixture_has_no_cure() {
    for (distribution, latency) in [
        ("weibull", [-28.0, 0.0, 0.0]),
        ("loglogistic", [28.0, 0.0, 0.0]),
        ("lognormal", [36.0, 1.6, 0.0]),
        ("gamma", [28.0, 0.0, 1.0]),
    ] {
        let (cohort, analysis) = many_rows(100, json!({"kind": "non_mixture", "distribution": distribution}));
        let form = Structure::new(&analysis.model, &cohort).unwrap();
        let layout = Layout::new(&form, &cohort, &analysis).unwrap();
        let terms = Terms::new(&cohort, 0.0, &cohort.weight);
        let predictors = [&[-1e12][..], &latency].concat();
        let point = layout.project(&|_| std::array::from_fn(|at| predictors.get(at).copied().unwrap_or_default()));
        let gap = one_by_one(&form, &layout, &terms, &point).plus(-1.0, &evaluate(&form, &layout, &terms, &point));
        assert!(gap.value.abs().max(gap.gradient.amax()) < 1e-8, "{distribution}: {gap:?}");
    }
}

#[test]
fn the_generalised_gamma_matches_the_incomplete_gamma_function_and_the_normal() {
    use statrs::function::gamma::{gamma_lr, gamma_ur};
    let survival = |z: f64, kappa: f64| {
        let kappa = Jet::<0>::constant(kappa);
        let (ln_survival, _) = gamma::standard(Jet::constant(z), kappa, gamma::constant(kappa));
        ln_survival.value.exp()
    };
    for z in [-4.0, -1.0, -0.7, -0.01, 0.0, 0.7, 1.4, 2.0] {
        for kappa in [-4.0, -1.0, -0.26, -0.2, 0.1, 0.26, 0.5, 1.0, 2.0_f64] {
            let shape = kappa.powi(-2);
            let point = kappa.powi(-2) * (kappa * z).exp();
            let expected = if kappa > 0.0 { gamma_ur(shape, point) } else { gamma_lr(shape, point) };
            assert!((survival(z, kappa) / expected - 1.0).abs() < 1e-8, "z {z}, κ {kappa}");
        }
        for kappa in [-1e-9, 0.0, 1e-9] {
            assert!((survival(z, kappa) - crate::numeric::special::normal_cdf(-z)).abs() < 1e-9, "z {z}, κ {kappa}");
        }
    }
}
