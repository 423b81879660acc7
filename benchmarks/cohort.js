// A simulated cohort of any size, for the scaling series.

/**
 * CSV text of `rows` simulated patients from a Weibull mixture cure model with background hazard.
 * Times have six decimals and ages two, so nearly every time, and tens of thousands of covariate patterns, differ.
 * @param {number} rows
 */
export function simulatedCohort(rows) {
  let state = 1;
  const uniform = () => (state = (state * 48271) % 2147483647) / 2147483647;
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
