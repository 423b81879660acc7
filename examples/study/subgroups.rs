//! The size of the test of interaction. The subgroups are quantile groups of age, which has no effect.

use plateau::{
    analysis::Kind,
    simulation::{Recording::*, Trial},
};
use serde_json::json;

use super::{Options, percent};

const RUNS: u64 = 2000;

pub fn size(options: Options) {
    println!("design,model,patients,subgroups,failed,rejected");
    for (recording, size, levels) in
        [(Exact, 500, 2), (Exact, 500, 4), (Exact, 200, 2), (Weights, 500, 2), (Clusters, 500, 2)]
    {
        for kind in [Kind::Mixture, Kind::Ph, Kind::Cox] {
            let trial = Trial::new(recording);
            let groups = json!({"band": {"column": "age", "quantiles": levels}});
            let patch = json!({"groups": groups, "subgroups": {"term": "arm", "by": ["band"]}});
            let analysis = trial.analysis(kind).patched(&patch).unwrap_or_default();
            let (results, failed) = options.repeat(RUNS, &analysis, |rng| trial.draw(size, rng));
            let tests: Vec<_> = results.iter().filter_map(|result| result.subgroup_tests.as_ref()?.first()).collect();
            let failed = failed + results.len() - tests.len();
            println!(
                "{recording:?},{kind},{size},{levels},{failed},{}",
                percent(tests.iter().map(|test| test.p < 0.05))
            );
        }
    }
}
