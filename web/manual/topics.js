// Where a link into the manual leads. A topic is `page`, `page/anchor` or `setting/path`, and "" is the contents.

/** @typedef {{ name: string, title: string, about: string, html: string, anchors: string[] }} Page */

const PARAMETRIC = "methods/parametric-models";
const QUANTILE = "methods/quantile-regression";
const COX = "groups/coxs-model";
const ASSUMPTIONS = "extrapolation/assumptions";
const UNITS = "designs/probability-weights-and-clusters";
const INTERVALS = "designs/events-in-intervals";

/** The topic of each setting, and of those under it that have none of their own. @type {Record<string, string>} */
export const SETTINGS = {
  reading: "data/text-and-workbooks",
  "reading.sheet": "data/formats",
  endpoint: "data/the-first-analysis",
  outcome: "formats/outcome",
  "outcome.event_dates": "data/records-with-dates",
  "reading.ages": "data/records-with-dates",
  "outcome.weight": UNITS,
  "outcome.weight_type": UNITS,
  "outcome.cluster": UNITS,
  "outcome.time_upper": INTERVALS,
  "outcome.time_rounding": INTERVALS,
  "outcome.background_hazard": PARAMETRIC,
  life_table: "data/life-tables",
  "life_table.country": "data/a-countrys-table",
  "life_table.population": "data/a-table-of-your-own",
  "life_table.cohort": "extrapolation/a-cohort-known-in-summary",
  rows: "variables/filters",
  where: "variables/expressions",
  derived: "variables/expressions",
  groups: "variables/grouping",
  "outcome.analyse_in": "variables/the-unit-of-analysis",
  "outcome.entry": "covariates/covariates-that-change-over-time",
  effect_curve: "covariates/effect-curves",
  subgroups: "covariates/subgroups",
  patient: "new-patients/one-patient",
  word_sections: "handing-on/a-report-for-word",
  coding: "formats/analysis",
  categorical: "formats/analysis",
  splines: "formats/analysis",
  parts: "formats/parts",
  "parts.terms": "choosing-a-model/z-and-x",
  model: "formats/model",
  "model.kind": "choosing-a-model",
  "model.link": "choosing-a-model/z-and-x",
  "model.distribution": PARAMETRIC,
  "model.split": PARAMETRIC,
  "model.early": PARAMETRIC,
  "model.knots": PARAMETRIC,
  "model.inner_knots": PARAMETRIC,
  "model.scale": PARAMETRIC,
  "model.monotone": "methods/boundaries",
  "model.hold": "methods/the-search",
  "model.ties": COX,
  "model.strata": COX,
  "model.tail": "methods/semiparametric-models",
  "model.method": "choosing-a-model/methods",
  "model.closing_date": "methods/estimates-without-a-model",
  "model.breaks": "methods/estimates-without-a-model",
  "model.taus": QUANTILE,
  "model.transform": QUANTILE,
  "model.grid": QUANTILE,
  "model.iterations": QUANTILE,
  "model.tolerance": QUANTILE,
  "model.start_from": QUANTILE,
  "model.bandwidth": QUANTILE,
  "model.imputations": QUANTILE,
  "model.prior": QUANTILE,
  "model.smoothing": "studies/smoothing",
  inference: "choosing-a-model/standard-errors",
  "inference.replicates": "methods/resampling",
  seed: "methods/resampling",
  display: "methods/predictions",
  "display.given": "groups/without-a-model",
  "display.characteristics": "groups/the-patients-characteristics",
  "display.ratios": "choosing-a-model/z-and-x",
  "display.words": "choosing-a-model/outside-medicine",
  figures: "figures/editing",
  extrapolation: "extrapolation/the-view",
  "extrapolation.floor": ASSUMPTIONS,
  "extrapolation.waning": ASSUMPTIONS,
  "extrapolation.cure_from": ASSUMPTIONS,
  "outcome.competing_value": "registries/competing-events",
  age_standard: "registries/age-standardisation",
  registry: "registries/conditional-survival-and-time-to-cure",
  cohorts: "registries/many-cohorts",
  remember: "saving/what-the-browser-keeps",
  lab: "teaching/the-lab",
  homework: "teaching/links-and-homework",
  plan: "planning/settings",
};

/**
 * A topic's page and anchor, either of which may be empty.
 * @param {string} topic
 */
export function resolve(topic) {
  const path = topic.startsWith("setting/") ? topic.slice("setting/".length).split(".") : [];
  while (path.length > 0 && !Object.hasOwn(SETTINGS, path.join("."))) path.pop();
  const [name, anchor = ""] = (path.length > 0 ? SETTINGS[path.join(".")] : topic).split("/");
  return { name, anchor };
}
