//! What a fit works out when it is first asked for. Each value is kept for as long as its key stays the same.

use std::sync::{Arc, OnceLock};

use super::{
    Fit, Interval, Landmark, checks, cohorts,
    exploration::{Exploration, FurtherFit},
    extrapolation, follow_up, groups,
    validation::optimism::Optimism,
};
use crate::{analysis::Analysis, cohort::Cohort, diagnostics::Result};

/// All that can change after the estimates have been found.
#[derive(Clone, Copy)]
pub(super) struct Basis<'a> {
    pub analysis: &'a Analysis,
    /// How many replicates have come in.
    pub replicates: usize,
}

fn differs<'a, K: PartialEq>(old: Basis<'a>, new: Basis<'a>, key: impl Fn(Basis<'a>) -> K) -> bool {
    key(old) != key(new)
}

/// Declares each value with its key: the part of the [`Basis`] that it is worked out from.
macro_rules! known {
    ($($field:ident: $type:ty = $key:expr;)+) => {
        #[derive(Clone, Default)]
        pub(super) struct Known {
            $(pub $field: OnceLock<$type>,)+
        }

        impl Known {
            fn drop_outdated<'a>(&mut self, old: Basis<'a>, new: Basis<'a>) {
                $(if differs(old, new, $key) {
                    self.$field.take();
                })+
            }
        }
    };
}

known! {
    everyone: follow_up::Judged = |_| ();
    displayed: Vec<follow_up::Judged> = |it| &it.analysis.display;
    whole_cohort: Option<Arc<Cohort>> = |_| ();
    unadjusted: Option<Box<Fit>> = |it| it.analysis;
    arms: Option<groups::Arms> = |it| &it.analysis.display.by;
    effects: Vec<Result<groups::Effects>> = |it| (&it.analysis.display.by, it.analysis.inference.level, it.replicates);
    differences: Option<groups::Differences> = |it| (&it.analysis.display.by, it.analysis.inference.level, it.replicates);
    comparison: Option<String> = |it| (&it.analysis.display, it.analysis.inference.level, it.replicates);
    prospect: Option<follow_up::Prospect> = |_| ();
    profile: Option<[f64; 2]> = |it| it.analysis.inference.level;
    alternatives: Vec<follow_up::Sensitivity> = |it| it.analysis.inference.level;
    landmark: Option<(Landmark, Interval)> = |it| it.analysis.inference.level;
    competing: Option<String> = |it| it.analysis.inference.level;
    variations: Vec<extrapolation::Variation> = |it| (it.analysis, it.replicates);
    extrapolation: extrapolation::Extrapolation = |it| (extrapolation::cache_key(it.analysis), it.replicates);
    populations: Result<Vec<extrapolation::Population>> = |it| &it.analysis.display.by;
    examinations: Vec<OnceLock<Option<Arc<checks::Examination>>>> = |it| it.analysis;
    cohorts: Result<cohorts::Batch> = |it| it.analysis.cohort_cache_key();
    optimism: Vec<Optimism> = |it| &it.analysis.display.times;
    univariable: Vec<FurtherFit> = |it| Exploration::Univariable.cache_key(it.analysis);
    subgroups: Vec<FurtherFit> = |it| Exploration::Subgroups.cache_key(it.analysis);
}

impl Known {
    /// Brings it from one basis to another.
    pub(super) fn revise(&mut self, old: Basis, new: Basis) {
        self.drop_outdated(old, new);
        // A verdict on follow-up is slow to reach, and only its intervals depend on the level.
        if new.analysis.inference.level != old.analysis.inference.level {
            for judged in self.everyone.get_mut().into_iter().chain(self.displayed.get_mut().into_iter().flatten()) {
                judged.set_level(&new.analysis.inference);
            }
        }
    }
}
