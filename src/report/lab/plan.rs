//! A planned study: the size that it needs, and its power and precision by size and by follow-up.

use super::{ARMS, curve, survival_figure, true_curves};
use crate::{
    inference::Interval,
    report::{
        cells::{self, Style, number, percent, words},
        content::{Answer, Axis, Block, Cell, Colour, Mark, Panel, Series},
        plot,
        view::with_caveat,
    },
    simulation::Lab,
    teaching::{
        planning::{Outcomes, Plan, Size, TESTS_FOR_A_FIT},
        tally::Tally,
    },
    text,
};

/// A test, and the tally of its rejections.
type Test = (&'static str, fn(&Outcomes) -> Tally);

const LOG_RANK: Test = ("Log-rank test", |it| it.log_rank);
const CURE_TEST: Test = ("Test of cure", |it| it.cure_test);

/// A curve's name, and its value for a design.
type Measure = (&'static str, Box<dyn Fn(&Outcomes) -> Interval>);

fn tests(lab: &Lab) -> &'static [Test] {
    if lab.has_two_arms() { &[LOG_RANK, CURE_TEST] } else { &[CURE_TEST] }
}

/// Whether a test has something to find. If not, its “power” is its rate of false positives.
fn has_power(plan: &Plan, (name, _): Test) -> bool {
    if name == LOG_RANK.0 { plan.has_effect() } else { plan.has_cure_to_find() }
}

fn shown(size: Size) -> String {
    match size {
        Size::AtMost(size) => format!("{} or fewer", text::count(size)),
        Size::About(size) => text::count(size),
        Size::MoreThan(size) => format!("more than {}", text::count(size)),
    }
}

fn answer(plan: &Plan, outcomes: &[Outcomes]) -> Answer {
    let (lab, planned) = (&plan.settings.lab, plan.as_planned(outcomes));
    let rate = |tally: Tally| tally.proportion().estimate.map_or("not known".to_owned(), text::whole_percent);
    let needed = |&test: &Test| {
        let [size, ..] = plan.size_for_power(outcomes, test.1);
        let about = if matches!(size, Size::About(_)) { "about " } else { "" };
        has_power(plan, test).then(|| format!("the {} needs {about}{} patients", test.0.to_lowercase(), shown(size)))
    };
    let needs: Vec<_> = tests(lab).iter().filter_map(needed).collect();
    let opening = if planned.cure_test.count < plan.settings.simulations { "Provisionally, for" } else { "For" };
    let sentence = match &needs[..] {
        [] => "The truth has no effect to find, so no number of patients gives the wanted power.".to_owned(),
        _ => format!("{opening} {}% power, {}.", text::number(100.0 * plan.settings.power), needs.join(", and ")),
    };
    let of_test = |&test: &Test| {
        let (name, rate) = (test.0.to_lowercase(), rate(test.1(&planned)));
        let has = if has_power(plan, test) { format!("{rate} power") } else { format!("{rate} false positives") };
        format!("the {name} has {has}")
    };
    let as_planned = format!(
        "With the planned {}, {}. Follow-up is judged long enough in {} of such studies.",
        text::counted(lab.rows, "patient"),
        tests(lab).iter().map(of_test).collect::<Vec<_>>().join(" and "),
        rate(planned.sufficient),
    );
    let fits = planned.cure_test.count;
    let mut context = format!("Each point of the curves rests on {} simulated studies", text::count(fits));
    context.extend(
        lab.has_two_arms().then(|| format!(", or {} for the log-rank test", text::count(fits * TESTS_FOR_A_FIT))),
    );
    Answer { sentence, model: Some(as_planned), context, converged: true, ..Answer::default() }
}

/// Some measures against the number of patients, and against the length of follow-up.
fn figures(
    plan: &Plan,
    outcomes: &[Outcomes],
    id: &str,
    y: &str,
    measures: &[Measure],
    wanted: Option<f64>,
) -> [Block; 2] {
    let lab = &plan.settings.lab;
    let figure = |by_size: bool| {
        let series = |(at, (name, measure)): (usize, &Measure)| {
            let points = if by_size { plan.by_size(outcomes, measure) } else { plan.by_follow_up(outcomes, measure) };
            plot::series(
                *name,
                Mark::Line,
                Colour::Palette(at),
                points.into_iter().map(|(x, value)| plot::point(x, value)),
            )
        };
        let series: Vec<Series> = measures.iter().enumerate().map(series).collect();
        let (name, title, x, planned, held) = match by_size {
            true => (
                "patients",
                "number of patients",
                "Patients in all",
                lab.rows as f64,
                format!("Follow-up is {} years.", text::number(lab.follow_up)),
            ),
            false => (
                "follow-up",
                "length of follow-up",
                "Years of follow-up after accrual",
                lab.follow_up,
                format!("There are {}.", text::counted(lab.rows, "patient")),
            ),
        };
        let last = series.iter().flat_map(|series| series.points.last()).fold(planned, |last, point| last.max(point.x));
        // There is room above 100% for the note that the simulations are unfinished.
        let shares = Axis { range: [0.0, 1.1], ticks: plot::spaced([0.0, 1.0], 5), ..plot::share_axis(y) };
        let axis = if id == "width" { Axis { percent: true, ..plot::fitted_axis(y, &series, &[0.0]) } } else { shares };
        let mut legend: Vec<_> = series.iter().map(plot::key_of).collect();
        legend.push(plot::key("As planned", Mark::Dotted, Colour::Neutral));
        let guides =
            wanted.map(|power| plot::level(power, "", Colour::Neutral)).into_iter().chain([plot::upright(planned, "")]);
        let panel = Panel { guides: guides.collect(), ..plot::panel(plot::axis(x, [0.0, last]), axis, series) };
        let caption = format!("{held} Bands are 95% Monte Carlo intervals.");
        plot::figure(&format!("plan-{id}-{name}"), format!("{y}, by {title}"), caption, vec![panel], legend)
    };
    [figure(true), figure(false)]
}

fn sizes(plan: &Plan, outcomes: &[Outcomes]) -> Option<Block> {
    let cell = |size: Size| if let Size::About(size) = size { cells::count(size) } else { Cell::Missing(shown(size)) };
    let row = |&test: &Test| {
        let by_formula = plan.size_by_formula().filter(|_| test.0 == LOG_RANK.0);
        let by_formula = number(by_formula, &|size| text::count(size as usize));
        [vec![words(test.0)], plan.size_for_power(outcomes, test.1).map(cell).into(), vec![by_formula]].concat()
    };
    let lab = &plan.settings.lab;
    let rows: Vec<_> = tests(lab).iter().filter(|test| has_power(plan, **test)).map(row).collect();
    let null = if lab.has_two_arms() { "the arms have the same cure fraction" } else { "no one is cured" };
    let note = format!(
        "The test of cure is the likelihood-ratio test that {null}, in a mixture model with the true distribution. The \
         limits show the Monte Carlo error alone. If a size is beyond those simulated, type a larger number in “Patients”."
    );
    let title = format!("Patients needed for {}% power", text::number(100.0 * plan.settings.power));
    let header = ["Test", "By simulation", "Lower 95%", "Upper 95%", "By large-sample formula"];
    (!rows.is_empty()).then(|| cells::table("plan-sizes", title, note, &header, rows))
}

fn as_planned(plan: &Plan, planned: &Outcomes, widths: &[Measure]) -> Block {
    let row = |name: String, value: Interval, style: Style| {
        vec![words(name), number(value.estimate, style), number(value.se, style)]
    };
    let (points, events) = (|share: f64| text::decimals(100.0 * share, 1), |count: f64| text::decimals(count, 1));
    let mut rows = vec![row("Expected events".to_owned(), planned.events.mean(), &events)];
    for &test in tests(&plan.settings.lab) {
        let measure = if has_power(plan, test) { "power" } else { "false positives" };
        rows.push(row(format!("{}: {measure}", test.0), test.1(planned).proportion(), &percent));
    }
    for (name, width) in widths {
        rows.push(row(format!("{name}: width of the cure fraction's 95% CI, points"), width(planned), &points));
    }
    rows.push(row("No confidence interval".to_owned(), planned.no_interval.proportion(), &percent));
    rows.push(row("Follow-up is judged long enough".to_owned(), planned.sufficient.proportion(), &percent));
    let note = "A fit has no confidence interval if it fails or if a cure fraction tends to 0. Such studies are left out of \
                the mean width.";
    cells::table("plan-outcomes", "The study as planned", note, &["Measure", "Value", "Monte Carlo SE"], rows)
}

fn truth(lab: &Lab) -> Block {
    let mut series = true_curves(lab);
    if lab.has_background() {
        series.push(curve(lab, "Expected survival", Mark::Thin, super::EXPECTED, |time| lab.expected_survival(time)));
    }
    let panel = Panel { series, guides: vec![plot::upright(lab.last_time(), "")], ..Panel::default() };
    let ratio = lab.limiting_hazard_ratio().filter(|_| lab.has_two_arms()).map(cells::two_decimals);
    let caption = ratio.map(|it| format!("In a very large study, Cox's model would report a hazard ratio of {it}."));
    let lines = vec![plot::key("Longest follow-up", Mark::Dotted, Colour::Neutral)];
    survival_figure(lab, "plan-truth", "The truth that is assumed", &caption.unwrap_or_default(), panel, lines)
}

/// The plan, from the outcomes so far.
pub(crate) fn plan(plan: &Plan, outcomes: &[Outcomes]) -> Vec<Block> {
    let (lab, planned) = (&plan.settings.lab, plan.as_planned(outcomes));
    let power = |&(name, tally): &Test| -> Measure { (name, Box::new(move |it| tally(it).proportion())) };
    let powers: Vec<_> = tests(lab).iter().map(power).collect();
    let arms = if lab.has_two_arms() { &ARMS[..] } else { &["All patients"] };
    let width = |(arm, name): (usize, &&'static str)| -> Measure { (name, Box::new(move |it| it.width[arm].mean())) };
    let widths: Vec<_> = arms.iter().enumerate().map(width).collect();
    let sufficient: [Measure; 1] = [("Follow-up is judged long enough", Box::new(|it| it.sufficient.proportion()))];
    let mut blocks = vec![Block::Answer(answer(plan, outcomes))];
    blocks.extend(figures(plan, outcomes, "power", "Power", &powers, Some(plan.settings.power)));
    blocks.extend(sizes(plan, outcomes));
    blocks.push(as_planned(plan, &planned, &widths));
    blocks.extend(figures(plan, outcomes, "width", "Width of the 95% CI of cure", &widths, None));
    blocks.extend(figures(plan, outcomes, "sufficient", "Chance of enough follow-up", &sufficient, None));
    let (done, wanted) = (planned.cure_test.count, plan.settings.simulations);
    let caveat = (done < wanted).then(|| format!("{done} of {} simulations", text::count(wanted)));
    [with_caveat(blocks, caveat, false), vec![truth(lab)]].concat()
}
