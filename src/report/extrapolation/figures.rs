//! Survival and hazard out to a lifetime, against the observed ones and the general population's.

use libm::log;

use super::Scene;
use crate::{
    analysis::{Choice, Form, Quantity},
    diagnostics::Result,
    inference::{
        Detail, Fit,
        extrapolation::{Arm, DISTRIBUTIONS, Outlook},
    },
    models::nonparametric::{Observed, piecewise_hazard},
    report::{
        content::{Axis, BANDS_ARE, Block, Colour, Figure, Key, Mark, Panel, Point, Series},
        plot,
    },
};

const POPULATION: &str = "General population";
const END: &str = "The data end at the upright line.";

/// With fewer alive than this, a hazard is lost in rounding and matters to no one.
const FEWEST_ALIVE: f64 = 1e-4;

/// The axis of a hazard goes to this many times the highest that was observed.
const HEADROOM: f64 = 1.4;

/// What a figure shows of a survival curve.
#[derive(Clone, Copy, PartialEq)]
enum Aspect {
    Survival,
    Hazard,
}

impl Scene<'_> {
    /// A curve, from the share alive at each time. Its hazard is the mean over each step.
    fn points(&self, aspect: Aspect, survival: impl Iterator<Item = Option<f64>>) -> Vec<Point> {
        let points: Vec<_> =
            self.all.times.iter().zip(survival).map(|(&x, y)| Point { x, y, interval: None }).collect();
        let hazard = |[from, to]: &[Point; 2]| {
            let both = from.y.zip(to.y).filter(|(_, alive)| *alive > FEWEST_ALIVE);
            plot::bare(from.x.midpoint(to.x), both.map_or(f64::NAN, |(a, b)| log(a / b) / (to.x - from.x)))
        };
        if aspect == Aspect::Survival { points } else { points.array_windows().map(hazard).collect() }
    }

    fn population(&self, aspect: Aspect, arm: &Arm) -> Option<Series> {
        let points = self.points(aspect, arm.population.iter().copied().map(Some));
        (!arm.population.is_empty()).then(|| plot::series(POPULATION, Mark::Dotted, Colour::Neutral, points))
    }

    fn observed(&self, aspect: Aspect, arm: &Arm, colour: Colour, fit: &Fit) -> Result<Series> {
        let (members, per_year) = (fit.cohort().members(&arm.subset)?, self.plan.per_year);
        let label = format!("{}, observed", arm.label);
        if aspect == Aspect::Hazard {
            let pieces = piecewise_hazard(fit.cohort(), &members, fit.analysis()).into_iter();
            let points =
                pieces.map(|([from, to], rate)| plot::bare(from.midpoint(to) / per_year, rate.estimate * per_year));
            return Ok(plot::series(label, Mark::Ring, colour, points));
        }
        let curve = Observed::new(fit.cohort(), &members, fit.analysis())?;
        let mut series = plot::observed(&curve, label, colour, [0.0, self.all.years * per_year], true);
        for point in &mut series.points {
            point.x /= per_year;
        }
        Ok(series)
    }

    /// The upright axis, which every panel of a figure shares.
    fn y_axis(&self, aspect: Aspect, observed: &Fit) -> Result<Axis> {
        Ok(match aspect {
            Aspect::Survival => plot::share_axis("Alive"),
            Aspect::Hazard => {
                let mut highest: f64 = 0.0;
                for arm in &self.plan.arms {
                    let points = self.observed(aspect, arm, Colour::Neutral, observed)?.points;
                    highest = points.iter().filter_map(|point| point.y).fold(highest, f64::max);
                }
                plot::axis("Deaths per year", [0.0, HEADROOM * highest])
            }
        })
    }

    /// A panel of some series, with the end of the data marked.
    fn panel(&self, y: Axis, series: Vec<Series>, followed: f64) -> Panel {
        let guides = vec![plot::upright(followed, "")];
        Panel { guides, ..plot::panel(plot::axis("Years", [0.0, self.all.years]), y, series) }
    }

    /// The legend's entries for what lies behind the models.
    fn behind_keys(&self, aspect: Aspect) -> Vec<Key> {
        let observed =
            plot::key("Observed", if aspect == Aspect::Hazard { Mark::Ring } else { Mark::Thin }, Colour::Neutral);
        [observed].into_iter().chain(self.population(aspect, &self.plan.arms[0]).as_ref().map(plot::key_of)).collect()
    }
}

/// The model that is shown, with every arm in one panel.
pub fn shown(scene: &Scene, outlook: &Outlook, fit: &Fit, observed: &Fit) -> Result<Vec<Block>> {
    let (plan, mut blocks) = (scene.plan, Vec::new());
    // A curve with steps has no hazard to draw.
    let has_hazard = fit.predicts(Quantity::Hazard);
    for aspect in [Aspect::Survival].into_iter().chain(has_hazard.then_some(Aspect::Hazard)) {
        let (mut behind, mut fitted) = (Vec::new(), Vec::new());
        for (index, arm) in plan.arms.iter().enumerate() {
            let (colour, is_new) = (Colour::Palette(index), index == 0 || arm.population != plan.arms[0].population);
            behind.extend(scene.population(aspect, arm).filter(|_| is_new));
            behind.push(scene.observed(aspect, arm, colour, observed)?);
            let points = match aspect {
                Aspect::Hazard => scene.points(aspect, outlook.arms[index].survival.iter().copied()),
                Aspect::Survival => {
                    let alive = plan.alive(fit, &arm.subjects(fit)?, &plan.times, Detail::Figure)?;
                    plan.times.iter().zip(alive).map(|(time, alive)| plot::point(*time, alive)).collect()
                }
            };
            fitted.push(plot::series(&arm.label, Mark::Line, colour, points));
        }
        let legend = fitted.iter().map(plot::key_of).chain(scene.behind_keys(aspect)).collect();
        let followed = plan.arms.iter().map(|arm| arm.followed).fold(0.0, f64::max);
        let panel = scene.panel(scene.y_axis(aspect, observed)?, [behind, fitted].concat(), followed);
        let (id, title, note) = match aspect {
            Aspect::Survival => {
                ("lifetime-survival", "Survival", format!("{BANDS_ARE} pointwise {} intervals.", scene.level()))
            }
            Aspect::Hazard => {
                ("lifetime-hazard", "Hazard", "Each ring is the observed rate over an interval.".to_owned())
            }
        };
        let caption = format!("{}, with deaths of every cause. {END} {note}", scene.name(outlook.candidate()));
        blocks.push(plot::figure(id, title, caption, vec![panel], legend));
    }
    Ok(blocks)
}

/// Every model: for each arm, a panel with cure and one without.
pub fn every_model(scene: &Scene, observed: &Fit) -> Result<Vec<Block>> {
    const KINDS: [(&str, [Form; 2]); 2] =
        [("with cure", [Form::Mixture, Form::NonMixture]), ("without cure", [Form::Standard, Form::AllCause])];
    let mut blocks = Vec::new();
    for aspect in [Aspect::Survival, Aspect::Hazard] {
        let (y, mut panels) = (scene.y_axis(aspect, observed)?, Vec::new());
        for (index, arm) in scene.plan.arms.iter().enumerate() {
            let mut behind = Vec::from_iter(scene.population(aspect, arm));
            behind.push(scene.observed(aspect, arm, Colour::Neutral, observed)?);
            for (kind, forms) in KINDS {
                let mut series = behind.clone();
                for model in scene.fitted().filter(|model| forms.contains(&model.form)) {
                    let Some(place) = DISTRIBUTIONS.iter().position(|it| Some(*it) == model.distribution) else {
                        continue;
                    };
                    let mark = if model.form == forms[0] { Mark::Line } else { Mark::Dashed };
                    let points = scene.points(aspect, model.arms[index].survival.iter().copied());
                    series.push(plot::series(scene.name(model.candidate()), mark, Colour::Palette(place), points));
                }
                panels.push(Panel {
                    title: format!("{}, {kind}", arm.label),
                    ..scene.panel(y.clone(), series, arm.followed)
                });
            }
        }
        let keys = DISTRIBUTIONS
            .iter()
            .enumerate()
            .map(|(place, it)| plot::key(it.label(), Mark::Line, Colour::Palette(place)));
        let (id, title) = match aspect {
            Aspect::Survival => ("every-survival", "Survival under every model"),
            Aspect::Hazard => ("every-hazard", "Hazard under every model"),
        };
        let dashed = match scene.plan.fit.cohort().expected {
            Some(_) => "With cure, dashed curves are non-mixture models. Without, they are fitted with no life table.",
            None => "Dashed curves are non-mixture models.",
        };
        let legend = keys.chain(scene.behind_keys(aspect)).collect();
        let (id, title, caption) = (id.to_owned(), title.to_owned(), format!("{END} {dashed}"));
        blocks.push(Block::Figure(Figure { id, title, caption, columns: Some(2), panels, legend, stamp: None }));
    }
    Ok(blocks)
}

/// Life-years against the cure fraction.
pub fn range(scene: &Scene) -> Block {
    let (mut series, mut legend) = (Vec::new(), Vec::new());
    for (index, (label, range)) in scene.all.arms.iter().zip(&scene.all.ranges).enumerate() {
        let colour = Colour::Palette(index);
        let discounted = range.iter().map(|at| plot::bare(at.cure, at.discounted));
        series.push(plot::series(format!("{label}, discounted"), Mark::Dashed, colour, discounted));
        series.push(plot::series(label, Mark::Line, colour, range.iter().map(|at| plot::bare(at.cure, at.life_years))));
        legend.extend(series.last().map(plot::key_of));
    }
    legend.push(plot::key("Discounted", Mark::Dashed, Colour::Neutral));
    let highest = scene.all.ranges.iter().flatten().map(|at| at.cure).fold(0.05, f64::max);
    let x = Axis { range: [0.0, (1.1 * highest).min(1.0)], ..plot::share_axis("Cure fraction") };
    let panel = plot::panel(x, plot::fitted_axis("Life-years", &series, &[0.0]), series);
    let caption = "Each line spans the cure fractions that an arm's data cannot rule out. At each, it is the mean of four \
                   distributions for the uncured, weighted by how well they then fit.";
    plot::figure("life-years-by-cure", "Life-years by cure fraction", caption, vec![panel], legend)
}
