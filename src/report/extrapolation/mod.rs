//! The extrapolation: one model in full, then every model, then the range of cure fractions.

mod figures;
mod tables;

use super::{
    answer::model_name,
    cells::two_decimals,
    content::{Answer, Block, Tone, Verdict},
    view::{level, with_caveat},
};
use crate::{
    analysis::{Choice, Form},
    cohort::PLACEHOLDER_VALUES,
    diagnostics::{Result, Warning},
    inference::{
        Fit, Interval,
        extrapolation::{AtCure, Candidate, Extrapolation, Outlook, Plan},
        follow_up::Judgement,
    },
    reconstruction::RECONSTRUCTED,
    text,
};

/// The data hardly choose between models whose AICs are closer than this.
const CLOSE_IN_AIC: f64 = 4.0;

/// What the blocks are made from.
struct Scene<'a> {
    plan: &'a Plan<'a>,
    all: &'a Extrapolation,
    /// The model that is shown in full.
    shown: Candidate,
}

/// A model in a few words: "Weibull mixture cure".
pub fn candidate_name(plan: &Plan, Candidate { form, distribution }: Candidate) -> String {
    match distribution {
        Some(distribution) => format!("{} {}", distribution.label(), form.label().to_lowercase()),
        None => format!("{} (your model)", model_name(plan.fit.analysis())),
    }
}

/// The section.
pub fn extrapolation(plan: &Plan, all: &Extrapolation) -> Result<Vec<Block>> {
    let (scene, observed) = (Scene { plan, all, shown: plan.shown() }, plan.observed()?);
    let shown = all.models.iter().find(|model| model.candidate() == scene.shown);
    let mut blocks = Vec::new();
    match shown.filter(|model| model.failure.is_none()).zip(plan.fitted(scene.shown).ok()) {
        Some((outlook, fit)) => {
            blocks.push(Block::Answer(scene.answer(outlook)));
            blocks.extend(scene.warnings(outlook, &fit).into_iter().map(Block::Warning));
            blocks.extend(scene.verdict());
            blocks.extend(figures::shown(&scene, outlook, &fit, &observed)?);
            blocks.extend(tables::shown(&scene, outlook));
        }
        None => {
            let why =
                shown.and_then(|model| model.failure.as_deref()).unwrap_or("Choose another from the tables below.");
            let message = format!("{} cannot be shown. {why}", scene.name(scene.shown));
            blocks.push(Block::Warning(Warning::new("not_converged", message)));
        }
    }
    blocks.push(Block::Heading("Every model".to_owned()));
    blocks.extend(figures::every_model(&scene, &observed)?);
    blocks.extend(tables::every_model(&scene));
    blocks.push(Block::Heading("Across the cure fractions that the data allow".to_owned()));
    blocks.extend([figures::range(&scene), tables::range(&scene)]);
    Ok(with_caveat(blocks, None, plan.fit.cohort().is_reconstructed()))
}

/// The least and the greatest of some values.
fn span(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values.map(|value| [value; 2]).reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

fn from_to(ends: [f64; 2]) -> String {
    ends.map(two_decimals).join(" to ")
}

impl Scene<'_> {
    fn name(&self, candidate: Candidate) -> String {
        candidate_name(self.plan, candidate)
    }

    /// The rate of discount: "3.5%".
    fn rate(&self) -> String {
        format!("{}%", text::number(100.0 * self.all.discount))
    }

    fn level(&self) -> String {
        level(self.plan.fit.analysis())
    }

    fn fitted(&self) -> impl Iterator<Item = &Outlook> {
        self.all.models.iter().filter(|model| model.failure.is_none())
    }

    /// By how much a model's AIC exceeds the lowest.
    fn behind(&self, model: &Outlook) -> Option<f64> {
        Some(model.aic? - self.all.models[0].aic?)
    }

    /// The number that the answer quotes: the second arm's gain or, without arms, everyone's life-years.
    fn headline(model: &Outlook) -> [Interval; 2] {
        match model.gains.first() {
            Some(gain) => [gain.life_years, gain.discounted],
            None => [model.arms[0].life_years, model.arms[0].discounted],
        }
    }

    fn answer(&self, shown: &Outlook) -> Answer {
        let ([plain, discounted], years) = (Self::headline(shown), text::number(self.all.years));
        let ends = plain.lower.zip(plain.upper).map(|ends| format!(" ({} CI {})", self.level(), from_to(ends.into())));
        let without = if self.plan.fit.cohort().expected.is_some() { "" } else { " and with no life table" };
        let sentence = match plain
            .estimate
            .zip(discounted.estimate)
            .map(|both| <[f64; 2]>::from(both).map(two_decimals))
        {
            None => "This model does not tell survival that far out.".to_owned(),
            Some([plain, discounted]) => {
                let subject = match &self.all.arms[..] {
                    [comparator, arm, ..] => format!("{arm} against {comparator} gives a difference of"),
                    _ => "patients have a mean of".to_owned(),
                };
                format!(
                    "By this model, over {years} years{without}, {subject} {plain} life-years{}, or {discounted} discounted.",
                    ends.unwrap_or_default()
                )
            }
        };
        let beyond = shown.gains.first().and_then(|gain| gain.beyond_data).map(|share| match share {
            ..0.0 => "The difference shrinks beyond the data.".to_owned(),
            ..=1.0 => format!("{} of the difference lies beyond the data.", text::whole_percent(share)),
            _ => "All of the difference lies beyond the data, within which it goes the other way.".to_owned(),
        });
        let close: Vec<_> =
            self.fitted().filter(|model| self.behind(model).is_some_and(|by| by < CLOSE_IN_AIC)).collect();
        let others =
            span(close.iter().filter_map(|model| Self::headline(model)[0].estimate)).map(|ends| match close[..] {
                [best] => format!(
                    "The model that fits best, {}, gives {}.",
                    self.name(best.candidate()),
                    two_decimals(ends[0])
                ),
                _ => format!("The {} models that fit best give from {}.", close.len(), from_to(ends)),
            });
        let mut context = vec![self.name(shown.candidate()), format!("discounted at {} a year", self.rate())];
        context.extend(
            (shown.form != Form::Own && self.all.arms.len() > 1).then(|| "each arm fitted on its own".to_owned()),
        );
        let model =
            Some(beyond.into_iter().chain(others).collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty());
        let competing = self.plan.fit.cohort().competing.as_ref().map(|_| {
            "Competing events are censored, so these are the years free of the event if nothing else could come first.".to_owned()
        });
        Answer { sentence, model, comparison: None, competing, context: context.join(" · "), converged: true }
    }

    fn warnings(&self, shown: &Outlook, fit: &Fit) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.plan.fit.cohort().expected.is_none() {
            let message = "There is no life table, so no one dies of other causes and the cured live for ever. These \
                           are not lifetimes. Choose a country (`life_table.country`), or add a life table's file. A mean \
                           age and a share of men are enough to match it.";
            warnings.push(Warning::new("no_life_table", message));
        }
        for (label, from) in
            self.all.arms.iter().zip(&shown.arms).filter_map(|(label, arm)| Some((label, arm.outlives_from?)))
        {
            let message = format!(
                "From {} years on, this model has {label} outlive the general population, which is not credible. Use \
                 one with the life table, and a multiplier of 1 or more.",
                text::brief(from)
            );
            warnings.push(Warning::new("outlives_population", message));
        }
        if let Some(by) = self.behind(shown).filter(|by| *by > 2.5 * CLOSE_IN_AIC) {
            let best = self.all.models[0].candidate();
            let message = format!("This model fits much worse than {}: its AIC is {by:.0} higher.", self.name(best));
            warnings.push(Warning {
                fixes: vec![tables::show("Show that model", best)],
                ..Warning::new("fits_worse", message)
            });
        }
        if self.plan.own().is_none() {
            let message = "Your model has no term for the arms, so it is left out here.";
            warnings.push(Warning::new("arms_not_in_model", message));
        }
        // The fixes of another model's warnings would change the analysis, and not that model.
        let of_model = fit.estimate().into_iter().flat_map(|estimate| &estimate.warnings);
        warnings.extend(of_model.map(|warning| Warning::new(&warning.code, &warning.message)));
        let matters = |warning: &&Warning| [RECONSTRUCTED, PLACEHOLDER_VALUES].contains(&warning.code.as_str());
        warnings.extend(self.plan.fit.cohort().warnings.iter().filter(matters).cloned());
        warnings
    }

    /// The life-years of each arm across its range, and then the widest difference that those allow for each gain.
    fn spans(&self, value: fn(&AtCure) -> f64) -> Vec<Option<[f64; 2]>> {
        let arms: Vec<_> = self.all.ranges.iter().map(|range| span(range.iter().map(value))).collect();
        let gain =
            |arm: &Option<[f64; 2]>| arm.zip(arms[0]).map(|([low, high], [least, most])| [low - most, high - least]);
        arms.iter().copied().chain(arms[1..].iter().map(gain)).collect()
    }

    /// Whether follow-up shows the cure that the extrapolation rests on, and how far life-years could move.
    fn verdict(&self) -> Option<Block> {
        let (fit, count) = (self.plan.fit, self.all.arms.len());
        let groups = fit.judge_groups(fit.analysis().display.by.get(..1).unwrap_or_default()).ok()?;
        let judged = if groups.is_empty() { std::slice::from_ref(fit.judgement()) } else { &groups };
        let short = Judgement::short(judged);
        let (tone, title) = match short[..] {
            [] => (Tone::Good, "Follow-up shows a plateau.".to_owned()),
            _ if short.len() == count => (Tone::Doubtful, "Follow-up does not show a plateau.".to_owned()),
            _ => (Tone::Doubtful, format!("Follow-up does not show a plateau for {}.", text::list(&short))),
        };
        let ends = from_to(self.spans(|at| at.life_years)[if count > 1 { count } else { 0 }]?);
        let what = if count > 1 { "the difference could be" } else { "the mean could be" };
        let text = format!("Across the cure fractions that the data allow, {what} from {ends} life-years.");
        Some(Block::Verdict(Verdict { tone, title, text, fixes: Vec::new() }))
    }
}
