//! The extrapolation: one model in full, then every model, then the range of cure fractions.

mod choices;
mod figures;
mod shown;
mod tables;

use serde_json::json;

use super::{
    answer::model_name,
    cells::two_decimals,
    content::{Answer, Block, Tone, Verdict},
    view::{level, with_caveat},
};
use crate::{
    analysis::{CandidateKind, Choice, Lifetime},
    cohort::PLACEHOLDER_VALUES,
    diagnostics::{Fix, Result, Warning},
    inference::{
        Fit, Interval,
        extrapolation::{AtCure, Candidate, Extrapolation, Outlook, Plan, Varied, Years},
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
    /// Every model and variant, the best fit first.
    models: Vec<&'a Outlook>,
    /// The model that is shown in full.
    shown: Varied,
}

/// A model in a few words: "Weibull mixture cure".
pub fn candidate_name(plan: &Plan, candidate: Candidate) -> String {
    varied_name(plan, plan.as_varied(candidate))
}

pub(crate) fn varied_name(plan: &Plan, Varied { form, distribution, variant }: Varied) -> String {
    let Some(distribution) = distribution else { return format!("{} (your model)", model_name(plan.fit.analysis())) };
    let details = [
        variant.scale.map(|scale| format!("{scale} scale")),
        variant.inner_knots.map(|count| text::counted(count, "knot")),
        variant.shared_shape.then(|| "shared shape".to_owned()),
    ];
    let details = Some(details.into_iter().flatten().collect::<Vec<_>>().join(", ")).filter(|it| !it.is_empty());
    let details = details.map(|details| format!(" ({details})")).unwrap_or_default();
    format!("{} {}{details}", distribution.label(), form.label().to_lowercase())
}

/// The section.
pub fn extrapolation(plan: &Plan, all: &Extrapolation) -> Result<Vec<Block>> {
    let (scene, observed) = (Scene { plan, all, models: all.every_model(), shown: plan.chosen() }, plan.observed()?);
    let shown = scene.models.iter().copied().find(|model| model.varied() == scene.shown);
    let (outlook, mut blocks, mut variations) = (shown.filter(|model| model.failure.is_none()), Vec::new(), Vec::new());
    match outlook.zip(plan.fit_of(scene.shown).ok()) {
        Some((outlook, fit)) => {
            blocks.push(Block::Answer(scene.answer(outlook)));
            blocks.extend(scene.warnings(outlook, &fit).into_iter().map(Block::Warning));
            blocks.extend(scene.verdict());
            blocks.extend(shown::figures(&scene, &fit, &observed)?);
            blocks.extend(tables::shown(&scene, outlook));
            variations = choices::variations(&scene, outlook, &fit);
        }
        None => {
            let why = shown.and_then(|model| model.failure.as_deref()).unwrap_or(
                "Choose another model from the tables \
                    below.",
            );
            let message = format!("{} cannot be shown. {why}", scene.name(scene.shown));
            blocks.push(Block::Warning(Warning::new("not_converged", message)));
        }
    }
    blocks.push(Block::Heading("Other choices".to_owned()));
    blocks.extend(variations.into_iter().chain([choices::scenarios(&scene, outlook)]));
    blocks.push(Block::Heading("Every model".to_owned()));
    blocks.extend(choices::evidence(&scene, outlook).into_iter().chain([choices::average(&scene)]));
    blocks.extend(figures::every_model(&scene, &observed)?);
    blocks.extend(tables::every_model(&scene));
    blocks.push(Block::Heading(format!("Across the plausible range of the cure fraction{}", scene.not_assuming())));
    blocks.extend([figures::range(&scene), tables::range(&scene)]);
    Ok(with_caveat(blocks, plan.fit.shortfall(), plan.fit.cohort().is_reconstructed()))
}

/// What the methods paragraph says of it.
pub(super) fn methods(settings: &Lifetime) -> Vec<String> {
    let evidence = if settings.evidence.is_empty() { "" } else { " whose survival lay within the outside evidence" };
    let assumptions = Some(settings.assumptions()).filter(|it| !it.is_empty()).map(|assumptions| {
        format!(
            "After each fit, we applied the following to the all-cause hazard of each arm: \
                 {}.",
            assumptions.join(", then ")
        )
    });
    let sentences = [
        Some(
            "We extrapolated each arm using eight distributions, with and without cure, and across that range of cure \
             fractions. In the models without cure, splines (Royston and Parmar 2002) had one to three knots, on the \
             hazard, odds and normal scales."
                .to_owned(),
        ),
        assumptions,
        settings.waning.as_ref().map(|_| {
            "During waning, the log hazard ratio versus the comparator changed linearly \
                                          to 0."
                .to_owned()
        }),
        settings.cure_from.as_ref().map(|_| {
            "Cured patients had the hazard of the general population, with any \
                                             multiplier applied."
                .to_owned()
        }),
        Some(format!("We averaged the models{evidence} by their AIC weights (Buckland et al. 1997).")),
    ];
    sentences.into_iter().flatten().collect()
}

/// The least and the greatest of some values.
fn span(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    values.map(|value| [value; 2]).reduce(|[low, high], [value, _]| [low.min(value), high.max(value)])
}

fn from_to(ends: [f64; 2]) -> String {
    ends.map(two_decimals).join(" to ")
}

impl Scene<'_> {
    fn name(&self, candidate: Varied) -> String {
        varied_name(self.plan, candidate)
    }

    /// The rate of discount: "3.5%".
    fn rate(&self) -> String {
        format!("{}%", text::number(100.0 * self.all.discount))
    }

    fn level(&self) -> String {
        level(self.plan.fit.analysis())
    }

    fn fitted(&self) -> impl Iterator<Item = &Outlook> {
        self.models.iter().copied().filter(|model| model.failure.is_none())
    }

    /// The model that fits best, of those that no evidence rules out if there are any.
    fn best(&self) -> &Outlook {
        self.fitted().find(|model| model.remains()).unwrap_or(self.models[0])
    }

    /// What the other models give: those that fit best, and the average.
    fn others(&self) -> Vec<String> {
        let is_close = |model: &&Outlook| model.behind(self.best()).is_some_and(|by| by < CLOSE_IN_AIC);
        let close: Vec<_> = self.fitted().filter(|model| model.remains()).filter(is_close).collect();
        let of = if self.plan.settings.evidence.is_empty() {
            "The"
        } else {
            "Among the models that agree with the evidence, \
                the"
        };
        let best = span(close.iter().filter_map(|model| Self::headline(model).estimate)).map(|ends| match close[..] {
            [best] => {
                format!("{of} model that fits best, {}, gives {}.", self.name(best.varied()), two_decimals(ends[0]))
            }
            _ => format!("{of} {} models that fit best give values from {}.", close.len(), from_to(ends)),
        });
        let average = self.all.average.as_ref().and_then(|it| self.in_words(*it.gains.first().unwrap_or(&it.arms[0])));
        best.into_iter().chain(average.map(|average| format!("The average of the models is {average}."))).collect()
    }

    /// ", with waning from year 2 to 5", or nothing.
    fn assuming(&self) -> String {
        let assumptions = self.plan.settings.assumptions();
        if assumptions.is_empty() { String::new() } else { format!(", with {}", text::list(&assumptions)) }
    }

    fn not_assuming(&self) -> &'static str {
        if self.plan.settings.assumptions().is_empty() { "" } else { ", without the assumptions" }
    }

    /// The number that the answer leads with: the second arm's gain or, without arms, everyone's life-years.
    fn headline(model: &Outlook) -> Interval {
        model.gains.first().map_or(model.arms[0].life_years, |gain| gain.life_years)
    }

    /// "1.52 life-years (95% CI 0.61 to 2.43), or 1.10 discounted".
    fn in_words(&self, Years { life_years, discounted, .. }: Years) -> Option<String> {
        let ends = life_years
            .lower
            .zip(life_years.upper)
            .map(|ends| format!(" ({} CI {})", self.level(), from_to(ends.into())));
        let [plain, discounted] = [life_years.estimate?, discounted.estimate?].map(two_decimals);
        Some(format!("{plain} life-years{}, or {discounted} discounted", ends.unwrap_or_default()))
    }

    fn answer(&self, shown: &Outlook) -> Answer {
        let (arms, years) = (&self.all.arms, shown.years());
        let finding = |arm: usize| match arm {
            0 => Some(format!("patients have a mean of {}.", self.in_words(years[0])?)),
            _ => Some(format!(
                "{} compared with {} gives a difference of {}.",
                arms[arm],
                arms[0],
                self.in_words(years[arms.len() + arm - 1])?
            )),
        };
        let without = if self.plan.fit.cohort().expected.is_some() { "" } else { " and with no life table" };
        let lead = format!(
            "According to this model, over {} \
                            years{without}{}",
            text::number(self.all.years),
            self.assuming()
        );
        let sentence = finding(usize::from(arms.len() > 1)).map(|finding| format!("{lead}, {finding}"));
        let sentence = sentence.unwrap_or("This model cannot estimate survival over such a long time.".to_owned());
        let comparison =
            Some((2..arms.len()).filter_map(finding).collect::<Vec<_>>().join("\n")).filter(|it| !it.is_empty());
        let beyond = shown.gains.first().and_then(|gain| gain.beyond_data).map(|share| match share {
            ..0.0 => "The difference becomes smaller after the end of follow-up.".to_owned(),
            ..=1.0 => format!("{} of the difference arises after the end of follow-up.", text::whole_percent(share)),
            _ => "All of the difference arises after the end of follow-up. During follow-up, the difference is in the \
                  opposite direction."
                .to_owned(),
        });
        let mut context = vec![self.name(shown.varied()), format!("discounted at {} a year", self.rate())];
        context.extend(
            (shown.form != CandidateKind::Own && arms.len() > 1 && !shown.variant.shared_shape)
                .then(|| "each arm fitted separately".to_owned()),
        );
        let model =
            Some(beyond.into_iter().chain(self.others()).collect::<Vec<_>>().join(" ")).filter(|text| !text.is_empty());
        let competing = self.plan.fit.cohort().competing.as_ref().map(|_| {
            "Competing events are censored, so these are the years that would be free of the event if no competing \
             event could occur first."
                .to_owned()
        });
        Answer {
            sentence,
            model,
            comparison,
            competing,
            context: context.join(" · "),
            converged: true,
            ..Answer::default()
        }
    }

    fn warnings(&self, shown: &Outlook, fit: &Fit) -> Vec<Warning> {
        let mut warnings = Vec::new();
        if self.plan.fit.cohort().expected.is_none() {
            let message = "There is no life table, so the model assumes that no one dies of other causes and that \
                           cured patients live for ever. These results are therefore not real lifetimes. Choose a \
                           country (`life_table.country`), or add a file with a life table. A mean age and the \
                           proportion of men are enough to match the patients to the life table.";
            warnings.push(Warning::new("no_life_table", message));
        }
        let outliving =
            self.all.arms.iter().zip(&shown.arms).filter_map(|(label, arm)| Some((label, arm.outlives_from?)));
        let (labels, years): (Vec<_>, Vec<_>) = outliving.unzip();
        if let Some(from) = years.into_iter().reduce(f64::min) {
            let advice = match self.plan.settings.floor {
                true => "Use a multiplier of 1 or more.",
                false => {
                    "Keep the hazard from falling below that of the population (`extrapolation.floor`), or show a \
                          model that uses the life table."
                }
            };
            let message = format!(
                "From {} years on, this model predicts that {} will outlive the general population, which is not \
                 credible. {advice}",
                text::brief(from),
                text::list(&labels)
            );
            let floor = Fix::new("Put a floor at the population's hazard", json!({"extrapolation": {"floor": true}}));
            let fixes = Vec::from_iter((!self.plan.settings.floor).then_some(floor));
            warnings.push(Warning { fixes, ..Warning::new("outlives_population", message) });
        }
        if shown.agrees == Some(false) {
            let best = self.fitted().find(|model| model.remains());
            let message = "This model does not agree with the outside evidence.";
            let fixes = Vec::from_iter(best.map(|best| tables::show("Show the best that does", best.varied())));
            warnings.push(Warning { fixes, ..Warning::new("against_evidence", message) });
        }
        if let Some(by) = shown.behind(self.best()).filter(|by| *by > 2.5 * CLOSE_IN_AIC) {
            let best = self.best().varied();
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
        let text = format!(
            "Across the plausible range of the cure fraction{}, {what} from {ends} life-years.",
            self.not_assuming()
        );
        Some(Block::Verdict(Verdict { tone, title, text, fixes: Vec::new() }))
    }
}
