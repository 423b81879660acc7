// Simulated cohorts of any size.

/** Uniform draws, the same every time for a seed. */
function uniforms(seed = 1) {
  let state = seed;
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/**
 * CSV text of `rows` simulated patients from a Weibull mixture cure model with background hazard.
 * Times have six decimals and ages two, so nearly every time, and tens of thousands of covariate patterns, differ.
 * @param {number} rows
 */
export function simulatedCohort(rows) {
  const uniform = uniforms();
  const lines = ["years,died,age,deprivation,rate"];
  for (let row = 0; row < rows; row++) {
    const age = 50 + 40 * uniform();
    const deprivation = 1 + Math.floor(5 * uniform());
    const rate = 0.003 * Math.exp(0.08 * (age - 50));
    const cured = uniform() < 1 / (1 + Math.exp(0.5 + 0.03 * (age - 70) + 0.05 * deprivation));
    const latency = (-Math.log(uniform()) / (0.7 * Math.exp(0.03 * (age - 70)))) ** (1 / 0.9);
    const death = Math.min(cured ? Infinity : latency, -Math.log(uniform()) / rate);
    const censoring = 5 + 10 * uniform();
    const years = Math.max(1e-6, Math.min(death, censoring));
    lines.push(`${years.toFixed(6)},${Number(death < censoring)},${age.toFixed(2)},${deprivation},${rate.toFixed(5)}`);
  }
  return lines.join("\n") + "\n";
}

/**
 * CSV text of a registry: six sites, two sexes and 25 years of diagnosis, followed to five years after the last.
 * Cure rises with the years, and is rare at two of the sites. Other deaths are near those of a European population.
 * @param {number} rows
 */
export function simulatedRegistry(rows) {
  const uniform = uniforms();
  const sites = { bladder: 0.4, colon: 0, kidney: 0.2, lung: -2.2, pancreas: -3.2, stomach: -1.2 };
  const lines = ["years,died,age,sex,year,site"];
  for (let row = 0; row < rows; row++) {
    const [site, level] = Object.entries(sites)[Math.floor(6 * uniform())];
    const [age, isMale, start] = [25 + 65 * Math.sqrt(uniform()), uniform() < 0.5, 25 * uniform()];
    const cured = uniform() < 1 / (1 + Math.exp(-level + 0.02 * (age - 70) - 0.03 * (start - 12)));
    const latency = (-Math.log(uniform()) / (0.8 * Math.exp(0.015 * (age - 70) - 0.01 * start))) ** (1 / 0.9);
    const rate = (isMale ? 0.033 : 0.017) * Math.exp(0.09 * (age - 70));
    const death = Math.min(cured ? Infinity : latency, Math.log(1 - (0.09 * Math.log(uniform())) / rate) / 0.09);
    const censoring = Math.min(30 - start, 15);
    const years = Math.max(0.001, Math.min(death, censoring)).toFixed(3);
    lines.push([years, Number(death < censoring), age.toFixed(1), isMale ? "male" : "female", 1990 + Math.floor(start), site].join(","));
  }
  return lines.join("\n") + "\n";
}

/**
 * CSV text of patients in two groups, with ages in whole years. The uncured have Weibull times.
 * @param {number} rows
 * @param {number} cured The share who are cured.
 * @param {number} perYear Times are rounded up to this part of a year.
 */
export function simulatedGroups(rows, cured, perYear = 1e4, seed = 1) {
  const uniform = uniforms(seed);
  const lines = ["years,died,age,group"];
  for (let row = 0; row < rows; row++) {
    const [age, group] = [40 + Math.floor(45 * uniform()), uniform() < 0.5 ? "a" : "b"];
    const latency = (-Math.log(uniform()) / (0.1 * Math.exp(0.03 * (age - 65)))) ** (1 / 1.2);
    const [death, censoring] = [uniform() < cured ? Infinity : latency, 5 + 20 * uniform()];
    lines.push([Math.ceil(Math.min(death, censoring) * perYear) / perYear, Number(death < censoring), age, group].join(","));
  }
  return lines.join("\n") + "\n";
}

/**
 * CSV text of patients in three groups, none of whom is cured. Their lognormal times have a long tail, which a cure model
 * can hardly tell from a plateau.
 * @param {number} rows
 */
export function simulatedLongTail(rows) {
  const uniform = uniforms();
  const lines = ["years,died,age,group"];
  for (let row = 0; row < rows; row++) {
    const [age, group] = [40 + Math.floor(45 * uniform()), "abc"[Math.floor(3 * uniform())]];
    const normal = Math.sqrt(-2 * Math.log(uniform())) * Math.cos(2 * Math.PI * uniform());
    const [death, censoring] = [Math.exp(2.5 - (age - 65) / 20 + 1.6 * normal), 1 + 14 * uniform()];
    lines.push([Math.max(1e-4, Math.min(death, censoring)).toFixed(4), Number(death < censoring), age, group].join(","));
  }
  return lines.join("\n") + "\n";
}

/**
 * CSV text of a Weibull mixture with many covariates, and their names. Every second one is continuous, and the rest are 0 or 1.
 * @param {number} rows
 * @param {number} count
 */
export function simulatedCovariates(rows, count) {
  const uniform = uniforms();
  const terms = Array.from({ length: count }, (_, index) => `x${index + 1}`);
  const lines = [["years", "died", ...terms].join(",")];
  for (let row = 0; row < rows; row++) {
    const values = terms.map((_, index) => (index % 2 ? Math.round(uniform()) : Number(uniform().toFixed(4))));
    const score = values.reduce((sum, value, index) => sum + (value - 0.5) / (1 + index), 0);
    const latency = uniform() < 1 / (1 + Math.exp(0.4 + score)) ? Infinity : (-Math.log(uniform()) / Math.exp(score / 2)) ** 0.9;
    const censoring = 4 + 8 * uniform();
    lines.push([Math.max(1e-6, Math.min(latency, censoring)).toFixed(6), Number(latency < censoring), ...values].join(","));
  }
  return { csv: lines.join("\n") + "\n", terms };
}

/**
 * CSV text of patients in three groups and 1,000 centres, with exact ages. About 40% are cured, and follow-up is 1 to 15 years.
 * @param {number} rows
 */
export function simulatedCentres(rows) {
  const uniform = uniforms();
  const lines = ["years,died,group,age,centre"];
  for (let row = 0; row < rows; row++) {
    const [group, age] = [Math.floor(3 * uniform()), 40 + 45 * uniform()];
    const cured = uniform() < 1 / (1 + Math.exp(0.7 - 0.3 * group + 0.02 * (age - 62)));
    const latency = (-Math.log(uniform()) / (0.5 * Math.exp(0.01 * (age - 62) - 0.1 * group))) ** (1 / 1.1);
    const [death, censoring] = [cured ? Infinity : latency, 1 + 14 * uniform()];
    const years = Math.max(1e-6, Math.min(death, censoring)).toFixed(6);
    lines.push([years, Number(death < censoring), "abc"[group], age.toFixed(3), Math.floor(1000 * uniform())].join(","));
  }
  return lines.join("\n") + "\n";
}
