//! The answer in words, which people will quote. It claims no more than the data show, whatever the model says.

use serde::{Deserialize, Serialize};

use super::{
    Detail, Fit, Interval, Landmark, Query, Subjects,
    follow_up::{
        HORIZON_YEARS, Judgement, NEGLIGIBLE_CURE, Verdict, events_in_words, steady_in_words, without_placeholders,
    },
};
use crate::{
    analysis::{InferenceMethod, Part, Quantity},
    diagnostics::Warning,
    models::{EDGE, nonparametric::Observed},
    text,
};

/// What can be said.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum AnswerKind {
    /// A cure fraction with its interval: follow-up is long enough.
    Cure,
    /// Only a range: follow-up is too short to say more, or may be.
    Range,
    /// No sign of cure: the range ends under 5%.
    NoCure,
}

/// The answer in words.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    /// What can be said.
    pub kind: AnswerKind,
    /// The answer in one sentence. With groups, it is about how they differ.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub headline: String,
    /// The answer for all the rows together, in full.
    pub sentence: String,
    /// What the model says, where the sentence does not rest on it: an extrapolation, or why it has no estimate.
    pub model: Option<String>,
    /// How the groups of `display.by` differ.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub comparison: Option<String>,
    /// With competing events: what the figures above mean, and how many really have each.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub competing: Option<String>,
}

impl Fit {
    /// "44%" and " (95% CI 42 to 46)". Decimals are added where rounding would hide a narrow interval, or would read as
    /// none or all.
    fn in_words(&self, value: Interval) -> (String, String) {
        let is_wanted = self.analysis.inference_method() != InferenceMethod::None;
        let ends = value.lower.zip(value.upper).filter(|(_, upper)| is_wanted && *upper >= EDGE);
        let width = ends.map_or(1.0, |(lower, upper)| upper - lower);
        // A narrow interval gets the decimals that tell its ends apart, and so does a share within a point of 0 or 1.
        let places = [0.02, 0.002, 0.0002].into_iter().filter(|least| width > 0.0 && width < *least).count();
        let percent = |share: f64| {
            let from_limit = share.min(1.0 - share).abs();
            let places = places.max(usize::from(from_limit < 0.01));
            let is_at_limit = from_limit < 0.005 / 10_f64.powi(places as i32);
            text::decimals(100.0 * share, if is_at_limit { 0 } else { places })
        };
        let level = text::number(100.0 * self.analysis.inference.level());
        let ends = ends.map(|(lower, upper)| format!(" ({level}% CI {} to {})", percent(lower), percent(upper)));
        (percent(value.estimate.unwrap_or_default()) + "%", ends.unwrap_or_default())
    }

    /// The model's cure fraction, if the search found it and the user did not fix it.
    fn estimated(&self, cure: Option<Interval>) -> Option<(f64, Interval)> {
        let estimate = self.estimate().filter(|estimate| estimate.is_best_fit())?;
        let is_free = estimate.labels.iter().any(|it| matches!(it.part, Part::Cure | Part::Incidence) && !it.fixed);
        cure.filter(|_| is_free).and_then(|cure| Some((cure.estimate?, cure.preferring_profile())))
    }

    fn is_in_range(&self, cure: f64) -> bool {
        // Half a point is lost in the rounding of the sentence.
        let [lower, upper] = self.judgement().range;
        (lower - 0.005..=upper + 0.005).contains(&cure)
    }

    /// The model's survival at the horizon, if that is in the range. Its cure fraction may be lower, by later events.
    fn lasting_in_range(&self) -> Option<f64> {
        let lasting = self.point(&Subjects::everyone(), Quantity::Survival, self.judged().range.horizon?);
        lasting.filter(|lasting| self.is_in_range(*lasting))
    }

    /// Whom the observed curve is about, if follow-up starts late.
    fn reaching_start(&self) -> Option<String> {
        self.judgement().followed_from.map(|start| format!("those who reach {}", self.analysis.outcome.moment(start)))
    }

    /// "between 10% and 38%".
    fn range_in_words(&self) -> String {
        let [lower, upper] = self.judgement().range.map(text::whole_percent);
        if lower == upper { format!("about {lower}") } else { format!("between {lower} and {upper}") }
    }

    /// The answer, given the model's cure fraction with its interval, and the verdicts on any groups.
    pub(crate) fn answer(&self, cure: Option<Interval>, groups: &[Judgement]) -> Answer {
        let Judgement { verdict, range: [_, upper], rises_from, .. } = *self.judgement();
        let kind = match verdict {
            _ if upper < NEGLIGIBLE_CURE => AnswerKind::NoCure,
            Verdict::Sufficient => AnswerKind::Cure,
            _ => AnswerKind::Range,
        };
        let can_quote = kind == AnswerKind::Cure && self.cohort.placeholders.members.is_empty();
        let quoted = self.estimated(cure).filter(|(cure, _)| can_quote && self.is_in_range(*cure));
        let mut sentence = match (kind, quoted) {
            (_, Some((_, cure))) => self.cure_by_model(cure),
            (AnswerKind::Cure, None) => self.cure_by_curve(),
            (AnswerKind::Range, _) if rises_from.is_some() => self.rising(),
            (AnswerKind::Range, _) if verdict == Verdict::Doubtful => self.nearly_level(),
            (AnswerKind::Range, _) => format!("{}: follow-up is too short to say more.", self.may_be_cured()),
            (AnswerKind::NoCure, _) => {
                format!(
                    "These data show no sign of cure: at most {} can be cured.",
                    text::whole_percent(upper.max(0.01))
                )
            }
        };
        let headline = self.headline_of_groups().unwrap_or_else(|| sentence.clone());
        let short = Judgement::short(groups);
        if kind == AnswerKind::Cure && !short.is_empty() {
            let whom = if short.len() == groups.len() { "each group".to_owned() } else { text::list(&short) };
            let finding = match () {
                _ if groups.iter().any(|group| group.rises_from.is_some()) => "the data cannot say",
                _ if groups.iter().any(|group| group.verdict == Verdict::Doubtful) => {
                    "follow-up may be too short to say"
                }
                _ => "follow-up is too short to say",
            };
            sentence += &format!(" For {whom} alone, {finding}.");
        } else if kind != AnswerKind::Cure {
            sentence.extend(self.survival_at_landmark());
        }
        sentence.extend(without_placeholders(self.cohort.placeholders.members.len()));
        let comparison = self.known.comparison.get_or_init(|| self.comparison_in_words()).clone();
        let competing = self.known.competing.get_or_init(|| self.about_competing()).clone();
        let model = quoted.is_none().then(|| self.about_model(cure)).flatten();
        Answer { kind, headline, sentence, model, comparison, competing }
    }

    fn about_competing(&self) -> Option<String> {
        self.cohort.competing.as_ref()?;
        let values: Vec<_> = self.analysis.outcome.competing().iter().map(|it| text::quoted(&it.to_string())).collect();
        let meaning = format!(
            "These estimates are cause-specific. They describe what would happen if {} could not occur first, assuming \
             that the patients who had it were like the others.",
            values.join(" or ")
        );
        let incidences = || {
            let end = self.judgement().followed_to?;
            let Landmark { time, name } = Landmark::within(end, &self.analysis.outcome)?;
            let curve = self.curve(self.cohort.everyone()).ok()?;
            let [event, competing] = [Quantity::CrudeDisease, Quantity::CrudeOther]
                .map(|quantity| self.in_words(curve.values(Query::new(quantity, &[time], Detail::Exact))[0]));
            let [event, competing] = [event, competing].map(|(share, ends)| share + &ends);
            Some(format!(" In fact, by {name}, {event} have had the event and {competing} have had a competing event."))
        };
        Some(meaning + &incidences().unwrap_or_default())
    }

    /// " of those who reach 6 months", or nothing.
    fn of_whom(&self) -> String {
        self.reaching_start().map(|whom| format!(" of {whom}")).unwrap_or_default()
    }

    fn cure_by_curve(&self) -> String {
        let (share, ends) = self.in_words(self.judgement().survival);
        format!("An estimated {share}{} are cured{ends}, based on where the observed curve levels off.", self.of_whom())
    }

    fn rising(&self) -> String {
        let [_, upper] = self.judgement().range;
        let most = (upper < 1.0).then(|| format!(": it is at most {}", text::whole_percent(upper)));
        format!("Relative survival rises, so the cure fraction cannot be estimated{}.", most.unwrap_or_default())
    }

    fn nearly_level(&self) -> String {
        let judged = self.judged();
        let (share, _) = self.in_words(judged.judgement.survival);
        let time = self.analysis.outcome.moment(judged.time_of_survival().unwrap_or_default());
        let level = format!("the curve has nearly levelled off, at {share}{} by {time}", self.of_whom());
        let but = match judged.range.steady_hazard {
            Some(hazard) => format!(", but {}", steady_in_words(&self.analysis, hazard)),
            None if judged.range.rules_out_none() => String::new(),
            None => ", but it could continue to fall slowly".to_owned(),
        };
        format!("{}: {level}{but}.", self.may_be_cured())
    }

    /// "Between 10% and 38% may be cured", with the assumption of a range that starts above 0.
    fn may_be_cured(&self) -> String {
        let (range, events) = (self.judged().range, events_in_words(&self.analysis));
        let assumption = (range.steady_hazard.is_none() && range.rules_out_none())
            .then(|| format!(", if {events} keep becoming rarer"));
        format!("{} may be cured{}", text::capitalised(&self.range_in_words()), assumption.unwrap_or_default())
    }

    /// Whether the model's estimates may be quoted at all. If not, the answer says why.
    pub(crate) fn is_quotable(&self) -> bool {
        self.is_best_fit() && self.cohort.placeholders.members.is_empty() && self.judgement().rises_from.is_none()
    }

    fn about_model(&self, cure: Option<Interval>) -> Option<String> {
        if !self.estimate()?.is_best_fit() {
            return Some("The fit did not converge, so this answer does not use the model.".to_owned());
        }
        if !self.cohort.placeholders.members.is_empty() {
            return Some(
                "The model and the figures still use values that may be placeholders, so do not quote them.".to_owned(),
            );
        }
        if self.judgement().rises_from.is_some() {
            return Some(
                "The model is also fitted to the rising part of the curve, so do not quote its estimates.".to_owned(),
            );
        }
        let is_level = self.judgement().verdict == Verdict::Sufficient;
        let Some(cure) = cure else {
            return is_level
                .then(|| "This model has no cure fraction. Check that its curve follows the observed plateau.".into());
        };
        let (share, ends) = self.in_words(cure.preferring_profile());
        let Some((cure, _)) = self.estimated(Some(cure)) else {
            return Some(format!("The model's cure fraction is fixed, at {share}."));
        };
        let lasting = self.lasting_in_range().filter(|_| !self.is_in_range(cure)).map(|lasting| {
            let lasting = text::whole_percent(lasting);
            format!(
                " Its events come so late that {lasting} would still be free of the event after {HORIZON_YEARS} years."
            )
        });
        let finding = match cure {
            ..EDGE => format!("The model's estimate is 0% cured{ends}."),
            _ if lasting.is_some() => format!("The model's extrapolation is {share} cured{ends}."),
            _ if is_level => format!("The model says {share}{ends}, but the observed curve does not support that."),
            _ => format!(
                "The model's extrapolation is {share} cured{ends}. This depends on the assumptions of the model."
            ),
        };
        Some(finding + &lasting.unwrap_or_default())
    }

    fn cure_by_model(&self, cure: Interval) -> String {
        let (share, ends) = self.in_words(cure);
        let outcome = &self.analysis.outcome;
        let fate = if self.analysis.has_background() { "die of the disease" } else { "have the event" };
        let rest = self.point(&Subjects::everyone(), Quantity::UncuredQuantile, 0.5).map(|median| {
            let by_time = || format!("by time {}", text::significant(median, 3));
            let when = outcome.duration(median).map_or_else(by_time, |duration| format!("within {duration}"));
            format!("; half of the others {fate} {when}")
        });
        format!("An estimated {share} are cured{ends}{}.", rest.unwrap_or_default())
    }

    /// The observed survival at a usual time within follow-up, from the curve that the figures show.
    pub(crate) fn observed_at_landmark(&self) -> Option<&(Landmark, Interval)> {
        let find = || {
            let (followed_to, everyone) = (self.judgement().followed_to?, self.cohort.everyone());
            let observed =
                Observed::new(&self.cohort, &self.cohort.without_placeholders(&everyone), &self.analysis).ok()?;
            let end = observed.erratic_from.into_iter().chain(self.judgement().rises_from).fold(followed_to, f64::min);
            let landmark = Landmark::within(end, &self.analysis.outcome)?;
            let point = observed.at(landmark.time).filter(|_| self.judgement().followed_from < Some(landmark.time))?;
            let [lower, upper] =
                point.interval.filter(|_| point.se > Some(0.0)).map_or([None; 2], |ends| ends.map(Some));
            Some((landmark, Interval { estimate: Some(point.estimate), lower, upper, ..Interval::default() }))
        };
        self.known.landmark.get_or_init(find).as_ref()
    }

    /// " Survival at 5 years is 52% (95% CI 41 to 62)."
    fn survival_at_landmark(&self) -> Option<String> {
        let (Landmark { name, .. }, value) = self.observed_at_landmark()?;
        let (share, ends) = self.in_words(*value);
        let survival = if self.analysis.has_background() { "Relative survival" } else { "Survival" };
        let whom = self.reaching_start().map(|whom| format!(", among {whom},")).unwrap_or_default();
        Some(format!(" {survival} at {name}{whom} is {share}{ends}."))
    }

    /// Warns of a model that puts the cure fraction where the data do not allow it.
    pub(super) fn disagreement(&self, cure: Option<Interval>) -> Option<Warning> {
        let (cure, _) = self.estimated(cure).filter(|_| self.cohort.placeholders.members.is_empty())?;
        if self.is_in_range(cure) || self.lasting_in_range().is_some() || self.judgement().rises_from.is_some() {
            return None;
        }
        let message = format!(
            "This model puts the cure fraction at {}, but the data alone put it {}. Compare the fitted curve with the \
             observed curve, and try another distribution or model.",
            text::whole_percent(cure),
            self.range_in_words()
        );
        Some(Warning::new("model_outside_range", message))
    }
}
