//! Figures for a journal: edits, greyscale, sizes, forest plots and PNGs.

use plateau::{
    analysis::Analysis,
    export,
    figures::{self, Drawing, png},
    inference::Fit,
    report::{
        self, Section,
        content::{Mark, Panel},
    },
};
use proptest::prelude::*;
use serde_json::{Value, json};

use super::reports::{colon, figure};
use crate::support::*;

fn by_arm(figures: Value) -> Fit {
    let parts = json!({"cure": {"terms": ["treatment", "age"]}, "ln_lambda": {"terms": ["over_4_nodes"]}});
    colon(
        json!({"parts": parts, "categorical": {"treatment": "Obs"}, "display": {"by": ["treatment"]}, "figures": figures}),
    )
}

fn drawing(fit: &Fit, id: &str) -> Drawing {
    Drawing::new(figure(&report::section(fit, Section::Summary).unwrap(), id), &fit.analysis().figures)
}

/// Each piece of text in an SVG.
fn texts(svg: &str) -> Vec<&str> {
    svg.split("</text>").filter_map(|before| before.rsplit_once('>')).map(|(_, text)| text.trim()).collect()
}

#[test]
fn edits_are_drawn_as_text_and_change_no_result() {
    let edits = json!({"title": "Recurrence <b> & cure", "x_label": "Days on study", "y_label": "Free of recurrence"});
    let fit = by_arm(json!({"names": {"Lev": "Levamisole"}, "edits": {"survival": edits}}));
    let svg = drawing(&fit, "survival").svg(600.0);
    for wanted in ["Recurrence &lt;b&gt; &amp; cure", "Days on study", "Free of recurrence", "Levamisole", "Lev+5FU"] {
        assert!(texts(&svg).contains(&wanted), "{wanted} in {:?}", texts(&svg));
    }
    assert!(export::csv(&figures::table(&drawing(&fit, "survival").figure)).contains("\"Levamisole, at risk\",0,310"));
    assert!(
        export::html_document(fit.analysis(), "colon", &report::sections(&fit).unwrap(), &[])
            .contains("\nDays on study\n")
    );
    assert_eq!(fit.result().unwrap(), by_arm(json!({})).result().unwrap());
}

#[test]
fn limits_move_the_ticks_and_the_numbers_at_risk() {
    let fit = by_arm(json!({"edits": {"survival": {"x_limits": [0, 600], "y_limits": [40, 100]}}}));
    let drawing = drawing(&fit, "survival");
    let panel = &drawing.figure.panels[0];
    assert_eq!((panel.x.range, panel.y.range), ([0.0, 600.0], [0.4, 1.0]));
    let at_300 = panel.x.ticks.iter().position(|tick| *tick == 300.0).unwrap();
    let counted = fit.cohort().time.iter().filter(|time| **time >= 300.0).count();
    assert_eq!(panel.at_risk.iter().map(|group| group.counts[at_300]).sum::<f64>(), counted as f64);
    let svg = drawing.svg(600.0);
    assert!(texts(&svg).contains(&"40%") && !texts(&svg).contains(&"20%") && !texts(&svg).contains(&"1000"));
}

#[test]
fn bands_and_numbers_at_risk_can_be_left_out() {
    let whole = drawing(&by_arm(json!({})), "survival");
    let bare = drawing(&by_arm(json!({"edits": {"survival": {"hide_bands": true, "hide_at_risk": true}}})), "survival");
    // The first polygon is the background. Each arm has a band and a range, and the legend has one more.
    let shown = |it: &Drawing| {
        let svg = it.svg(600.0);
        (svg.matches("<polygon").count(), svg.contains("At risk"), it.figure.caption.contains("Bands"))
    };
    assert_eq!([shown(&whole), shown(&bare)], [(8, true, true), (1, false, false)]);
}

#[test]
fn a_single_column_in_greyscale_has_that_size_and_no_colour() {
    let fit = by_arm(json!({"greyscale": true, "edits": {"survival": {"width": 85, "height": 90}}}));
    let svg = drawing(&fit, "survival").svg(600.0);
    assert!(svg.contains("width=\"85mm\" height=\"90mm\""));
    let colours: Vec<_> = svg.split("=\"#").skip(1).map(|rest| &rest[..6]).collect();
    assert!(colours.len() > 50 && colours.iter().all(|hex| hex[..2] == hex[2..4] && hex[..2] == hex[4..]));
    // Two of the three curves are dashed, and each dash is a line of its own.
    let lines = |svg: &str| svg.matches("<polyline").count();
    assert!(
        lines(&svg)
            > lines(&drawing(&by_arm(json!({"edits": {"survival": {"width": 85}}})), "survival").svg(600.0)) + 40
    );
    let number =
        |after: &str, end: char| svg.split_once(after).unwrap().1.split(end).next().unwrap().parse::<f64>().unwrap();
    assert_close(number("font-size=\"", '"') / number("viewBox=\"0 0 ", ' ') * 85.0 / 25.4 * 72.0, 8.0, 0.01);
}

#[test]
fn edits_that_cannot_be_drawn_are_refused_by_name() {
    for (id, edits, field) in [
        ("survival", json!({"x_limits": [5, 1]}), "x_limits"),
        ("survival", json!({"y_limits": [5]}), "y_limits"),
        ("hazard", json!({"width": 3}), "width"),
        ("hazard", json!({"height": 1e9}), "height"),
        ("ratios-cure", json!({"x_limits": [0, 2]}), "x_limits"),
    ] {
        let settings =
            json!({"outcome": {"time": "t", "event": "d"}, "model": {"kind": "ph"}, "figures": {"edits": {id: edits}}});
        let analysis = Analysis::from_json(settings).unwrap();
        let error = analysis.check().unwrap_err();
        assert_eq!(error.setting, Some(format!("figures.edits.{id}.{field}")));
        assert!(analysis.patched(&error.fixes[0].patch).unwrap().check().is_ok());
    }
}

#[test]
fn the_forest_plot_has_each_ratio_at_its_place_on_a_log_scale() {
    let fit = by_arm(json!({"edits": {"ratios-cure": {"x_limits": [0.5, 4]}}}));
    let forest = drawing(&fit, "ratios-cure");
    assert_eq!(forest.figure.panels[0].x.names, ["treatment: Lev vs Obs", "treatment: Lev+5FU vs Obs", "age"]);
    let value = coefficient(&fit.result().unwrap(), "cure", "treatment=Lev+5FU").value;
    let [ratio, lower, upper] = [value.estimate, value.lower, value.upper].map(|value| value.unwrap().exp());
    let svg = forest.svg(600.0);
    assert!(texts(&svg).contains(&format!("{ratio:.2} ({lower:.2} to {upper:.2})").as_str()));
    let number = |text: &str, name: &str| {
        text.rsplit_once(&format!("{name}=\"")).unwrap().1.split('"').next().unwrap().parse::<f64>().unwrap()
    };
    let tick = |label: &str| number(svg.split_once(&format!(">\n{label}\n</text>")).unwrap().0, " x");
    let dot = number(svg.split("<circle").nth(2).unwrap().split('>').next().unwrap(), "cx");
    assert_close((dot - tick("1")) / (tick("2") - tick("1")), ratio.log2(), 0.005);
    assert!(export::csv(&figures::table(&forest.figure)).contains("treatment: Lev+5FU vs Obs"));
    assert_eq!(drawing(&fit, "ratios-ln_lambda").figure.title, "Hazard ratio");
    let odds_of_each = colon(json!({"parts": {"cure": {"terms": ["treatment", "age"], "intercept": false}}}));
    assert_eq!(drawing(&odds_of_each, "ratios-cure").figure.panels[0].x.names, ["age"]);
}

#[test]
fn a_png_gets_one_resolution_with_the_right_check_sum() {
    let plain = std::fs::read("data/simulated_figure.png").unwrap();
    let marked = png::with_resolution(&png::with_resolution(&plain, 96.0).unwrap(), 300.0).unwrap();
    // The chunk for 11,811 dots to the metre, with its check sum as zlib gives it.
    let chunk = b"\0\0\0\x09pHYs\0\0\x2e\x23\0\0\x2e\x23\x01\x78\xa5\x3f\x76";
    assert_eq!(&marked[33..54], chunk);
    assert_eq!(marked.windows(4).filter(|name| name == b"pHYs").count(), 1);
    assert!(marked.ends_with(&plain[plain.len() - 1000..]));
    assert_eq!([png::with_resolution(b"GIF89a", 300.0), png::with_resolution(&plain[..500], 300.0)], [None, None]);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn no_canvas_passes_the_limit_of_ios(width in 100.0..3000.0, height in 50.0..40_000.0_f64) {
        let density = png::density([width, height], 3.125);
        let [across, down] = [width, height].map(|pixels: f64| (pixels * density).round());
        prop_assert!(across * down <= 16_777_216.0 && down <= 16_384.0);
        prop_assert!(density == 3.125 || across * down > 16_700_000.0 || down == 16_384.0);
    }
}

/// Of four patients, one is censored at 2 and one at 4. A first row that ends at 1.5 is not its person's last.
#[test]
fn censoring_is_marked_on_the_curve_which_can_rise() {
    let drawn = |edits: Value| {
        let outcome = json!({"time": "t", "event": "d", "entry": "from", "id": "id"});
        let analysis =
            json!({"outcome": outcome, "model": {"kind": "kaplan_meier"}, "figures": {"edits": {"survival": edits}}});
        let rows = b"id,from,t,d\na,0,1,1\nb,0,1.5,0\nb,1.5,2,0\nc,0,3,1\nd,0,4,0\n";
        drawing(&try_fit(rows, None, analysis).unwrap(), "survival").figure.panels.remove(0)
    };
    let ticks = |panel: &Panel| -> Vec<f64> {
        let marks = panel.series.iter().filter(|series| series.mark == Mark::Tick);
        marks.flat_map(|series| &series.points).flat_map(|point| [point.x, point.y.unwrap()]).collect()
    };
    assert_all_close(&ticks(&drawn(json!({}))), &[2.0, 0.75, 4.0, 0.375], 1e-12);
    let rising = drawn(json!({"rising": true}));
    assert_all_close(&ticks(&rising), &[2.0, 0.25, 4.0, 0.625], 1e-12);
    assert_eq!(rising.y.label, "1 − survival");
    let mut points = rising.series.iter().flat_map(|series| &series.points);
    assert!(points.all(|it| it.interval.zip(it.y).is_none_or(|([lower, upper], y)| lower <= y && y <= upper)));
    assert!(ticks(&drawn(json!({"hide_censoring": true}))).is_empty());
}

#[test]
fn each_group_has_its_own_plausible_range() {
    let fit = by_arm(json!({}));
    let ranges = |fit: &Fit| -> Vec<_> {
        let series = drawing(fit, "survival").figure.panels.remove(0).series.into_iter();
        series.filter(|series| series.mark == Mark::Range).map(|series| series.points[0].interval.unwrap()).collect()
    };
    let judged: Vec<_> = fit.result().unwrap().follow_up.unwrap().groups.iter().map(|group| group.range).collect();
    assert_eq!((ranges(&fit), judged.len()), (judged, 3));
    assert!(ranges(&by_arm(json!({"edits": {"survival": {"hide_range": true}}}))).is_empty());
}
