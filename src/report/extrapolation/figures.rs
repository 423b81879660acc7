//! Survival and hazard out to a lifetime, against the observed ones and the general population's.

use libm::log;

use super::Scene;
use crate::{
    analysis::{CandidateKind, Choice, Evidence},
    diagnostics::Result,
    inference::{
        Fit,
        extrapolation::{Arm, DISTRIBUTIONS, Variant},
    },
    models::nonparametric::{Observed, piecewise_hazard},
    numeric::summary::sort_by_number,
    report::{
        content::{Axis, Block, Colour, Figure, Guide, Key, Mark, Panel, Point, Series},
        plot,
    },
};

const POPULATION: &str = "General population";
pub const END: &str = " The data end at the solid vertical line.";

/// The colours of the lines at the years of waning and of cure, which no arm has.
const WANING: Colour = Colour::Palette(6);
const CURE: Colour = Colour::Palette(7);

/// With fewer alive than this, a hazard is lost in rounding and matters to no one.
const FEWEST_ALIVE: f64 = 1e-4;

/// The axis of a hazard goes to this many times the highest that was observed.
const HEADROOM: f64 = 1.4;

/// What a figure shows of a survival curve.
#[derive(Clone, Copy, PartialEq)]
pub enum Aspect {
    Survival,
    Hazard,
}

/// How far a figure goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Period {
    Trial,
    Lifetime,
}

impl Aspect {
    /// A curve, from the share alive at each time. Its hazard is the mean over each step.
    pub fn points(self, times: &[f64], survival: impl Iterator<Item = Option<f64>>) -> Vec<Point> {
        let points: Vec<_> = times.iter().zip(survival).map(|(&x, y)| Point { x, y, interval: None }).collect();
        let hazard = |[from, to]: &[Point; 2]| {
            let both = from.y.zip(to.y).filter(|(_, alive)| *alive > FEWEST_ALIVE);
            plot::bare(from.x.midpoint(to.x), both.map_or(f64::NAN, |(a, b)| log(a / b) / (to.x - from.x)))
        };
        if self == Self::Survival { points } else { points.array_windows().map(hazard).collect() }
    }
}

impl Scene<'_> {
    /// The end of the longest follow-up.
    pub(super) fn followed(&self) -> f64 {
        self.plan.arms.iter().map(|arm| arm.followed).fold(0.0, f64::max)
    }

    pub(super) fn end(&self, period: Period) -> f64 {
        if period == Period::Trial { self.followed().min(self.all.years) } else { self.all.years }
    }

    pub(super) fn population(&self, aspect: Aspect, arm: &Arm) -> Option<Series> {
        let points = aspect.points(&self.all.times, arm.population.iter().copied().map(Some));
        (!arm.population.is_empty()).then(|| plot::series(POPULATION, Mark::Dotted, Colour::Neutral, points))
    }

    /// What is known of an arm from elsewhere, as a dot with a whisker for each range.
    pub(super) fn evidence(&self, aspect: Aspect, arm: usize, colour: Colour) -> Option<Series> {
        let own = self
            .plan
            .settings
            .evidence
            .iter()
            .filter(|it| aspect == Aspect::Survival && self.plan.arm_of(it) == Some(arm));
        let point = |it: &Evidence| {
            let [lower, upper] = it.range();
            Some(Point { x: it.years?, y: Some(lower.midpoint(upper)), interval: Some([lower, upper]) })
        };
        let mut points: Vec<_> = own.filter_map(point).collect();
        sort_by_number(&mut points, |point| point.x);
        (!points.is_empty())
            .then(|| plot::series(format!("{}, outside evidence", self.all.arms[arm]), Mark::Dot, colour, points))
    }

    pub(super) fn observed(&self, aspect: Aspect, arm: &Arm, colour: Colour, fit: &Fit) -> Result<Series> {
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
    pub(super) fn y_axis(&self, aspect: Aspect, observed: &Fit) -> Result<Axis> {
        Ok(match aspect {
            Aspect::Survival => plot::survival_axis("Alive"),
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

    /// A panel of some series. It marks the year of cure, those of waning and, over a lifetime, the end of the data.
    pub(super) fn panel(&self, period: Period, y: Axis, mut series: Vec<Series>, followed: f64) -> Panel {
        let (settings, end) = (&self.plan.settings, self.end(period));
        for series in &mut series {
            let within = series.points.partition_point(|point| point.x <= end);
            series.points.truncate(within + usize::from(!matches!(series.mark, Mark::Dot | Mark::Ring)));
        }
        series.retain(|series| !series.points.is_empty());
        let mut guides = Vec::from_iter(
            (period == Period::Lifetime).then(|| Guide { dotted: false, ..plot::upright(followed, "") }),
        );
        let waning = settings.waning.iter().flat_map(|waning| waning.span()).map(|year| (year, WANING));
        for (year, colour) in waning.chain(settings.cure_from.iter().map(|cure| (cure.years(), CURE))) {
            guides.push(Guide { colour, ..plot::upright(year, "") });
        }
        Panel { guides, ..plot::panel(plot::axis("Years", [0.0, end]), y, series) }
    }

    /// The legend's entries for what lies behind the models in a period.
    pub(super) fn behind_keys(&self, aspect: Aspect, period: Period) -> Vec<Key> {
        let observed = if aspect == Aspect::Hazard { Mark::Ring } else { Mark::Thin };
        let is_within = |evidence: &Evidence| evidence.years.is_some_and(|years| years <= self.end(period));
        let has_evidence = aspect == Aspect::Survival && self.plan.settings.evidence.iter().any(is_within);
        let keys = [
            Some(plot::key("Observed", observed, Colour::Neutral)),
            self.population(aspect, &self.plan.arms[0]).as_ref().map(plot::key_of),
            has_evidence.then(|| plot::key("Outside evidence", Mark::Dot, Colour::Neutral)),
        ];
        keys.into_iter().flatten().chain(self.assumption_keys(period)).collect()
    }

    pub(super) fn assumption_keys(&self, period: Period) -> impl Iterator<Item = Key> {
        let (settings, end) = (&self.plan.settings, self.end(period));
        let waning = settings.waning.as_ref().filter(|waning| waning.span()[0] <= end);
        let cure = settings.cure_from.as_ref().filter(|cure| cure.years() <= end);
        let keys = [
            waning.map(|it| plot::key(format!("Waning {}", it.in_words()), Mark::Dotted, WANING)),
            cure.map(|it| plot::key(format!("Cure {}", it.in_words()), Mark::Dotted, CURE)),
        ];
        keys.into_iter().flatten()
    }
}

/// The usual models: for each arm, a panel with cure and one without.
pub fn every_model(scene: &Scene, observed: &Fit) -> Result<Vec<Block>> {
    const KINDS: [(&str, [CandidateKind; 2]); 2] = [
        ("with cure", [CandidateKind::Mixture, CandidateKind::NonMixture]),
        ("without cure", [CandidateKind::Standard, CandidateKind::AllCause]),
    ];
    let mut blocks = Vec::new();
    for (aspect, period, id, title) in [
        (Aspect::Survival, Period::Trial, "every-trial-survival", "Survival under every model, during follow-up"),
        (Aspect::Survival, Period::Lifetime, "every-survival", "Survival under every model"),
        (Aspect::Hazard, Period::Lifetime, "every-hazard", "Hazard under every model"),
    ] {
        let (y, mut panels) = (scene.y_axis(aspect, observed)?, Vec::new());
        for (index, arm) in scene.plan.arms.iter().enumerate() {
            let mut behind = Vec::from_iter(scene.population(aspect, arm));
            behind.push(scene.observed(aspect, arm, Colour::Neutral, observed)?);
            for (kind, forms) in KINDS {
                let mut series = behind.clone();
                for model in
                    scene.fitted().filter(|model| forms.contains(&model.form) && model.variant == Variant::default())
                {
                    let Some(place) = DISTRIBUTIONS.iter().position(|it| Some(*it) == model.distribution) else {
                        continue;
                    };
                    let mark = if model.form == forms[0] { Mark::Line } else { Mark::Dashed };
                    let points = aspect.points(&scene.all.times, model.arms[index].survival.iter().copied());
                    series.push(plot::series(scene.name(model.varied()), mark, Colour::Palette(place), points));
                }
                series.extend(scene.evidence(aspect, index, Colour::Neutral));
                panels.push(Panel {
                    title: format!("{}, {kind}", arm.label),
                    ..scene.panel(period, y.clone(), series, arm.followed)
                });
            }
        }
        let keys = DISTRIBUTIONS
            .iter()
            .enumerate()
            .map(|(place, it)| plot::key(it.label(), Mark::Line, Colour::Palette(place)));
        let dashed = match scene.plan.fit.cohort().expected {
            Some(_) => {
                "In the panels with cure, dashed curves are non-mixture models. In the panels without cure, \
                        dashed curves are models fitted with no life table."
            }
            None => "Dashed curves are non-mixture models.",
        };
        let legend = keys.chain(scene.behind_keys(aspect, period)).collect();
        let end = if period == Period::Lifetime { END } else { "" };
        let caption = format!(
            "Each arm is fitted separately{}.{end} {dashed} The tables include more spline models.",
            scene.assuming()
        );
        let (id, title) = (id.to_owned(), title.to_owned());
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
    let caption = "Each line covers the plausible range of the cure fraction in one arm. At each cure fraction, the \
                   value is the mean over four distributions for the uncured, weighted by how well each fits at that \
                   cure fraction.";
    plot::figure("life-years-by-cure", "Life-years by cure fraction", caption, vec![panel], legend)
}
