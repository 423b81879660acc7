// The assumptions of an appraisal, outside evidence and scenarios.

import { accessible, expect, test } from "./fixtures.js";

const DIFFERENCE = "New treatment less Standard care";

async function extrapolate(plateau) {
  await plateau.open("#figure");
  await plateau.press("Try a simulated example");
  await plateau.press("Analyse and extrapolate");
  await expect(plateau.answer).toContainText("New treatment compared with Standard care");
  await plateau.settled();
}

async function reopen(plateau, page) {
  const project = (await plateau.export("Project with its data")).text;
  await plateau.example("bmt");
  await plateau.drop("project.json", project);
  await plateau.settled();
  await plateau.tab("Extrapolate");
  await expect(page.locator(".report")).toContainText("New treatment compared with Standard care");
}

test("each assumption is set in the page, is named with the results, and comes back with a project", async ({
  plateau,
  page,
}) => {
  await extrapolate(plateau);
  await expect(plateau.control("Floor")).toBeHidden();
  await plateau.pick("Model shown", "all_cause");
  await plateau.pick("Distribution shown", "gompertz");
  await plateau.press("Put a floor at the population's hazard");
  await expect(plateau.control("Floor")).toBeChecked();
  await expect(plateau.answer).toContainText("with a floor at the population's hazard");
  await expect(page.locator(".report")).not.toContainText("outlive the general population");

  await plateau.type("Waning, years", "5 to 2");
  await expect(plateau.problem).toContainText("is in the wrong order");
  await plateau.type("Waning, years", "0");
  await expect(plateau.answer).toContainText("a difference of 0.00 life-years");
  await plateau.type("Waning, years", "2 to 5");
  await plateau.type("Cure from year", "6");
  await plateau.type("Survivors cured, %", "80");
  const phrases = ["a floor at the", "waning from year 2 to 5", "cure for 80% of the survivors from year 6"];
  for (const phrase of phrases) await expect(plateau.answer).toContainText(phrase);
  await plateau.settled();
  for (const id of ["trial-survival", "lifetime-survival", "implied-hazard-ratio", "what-moves-it"])
    await plateau.drawn(id);
  await accessible(page);
  const report = (await plateau.export("Report")).text;
  expect(report).toContain("then waning from year 2 to 5, then cure for 80% of the survivors from year 6");

  const answer = await plateau.answer.textContent();
  await reopen(plateau, page);
  await expect(plateau.answer).toHaveText(answer);
  await expect(plateau.control("Floor")).toBeChecked();
  await expect(plateau.control("Waning, years")).toHaveValue("2 to 5");
  await expect(plateau.control("Cure from year")).toHaveValue("6");
  await expect(plateau.control("Survivors cured, %")).toHaveValue("80");
});

test("evidence sorts the models, and a scenario is kept, named and used again", async ({ plateau, page }) => {
  await extrapolate(plateau);
  const first = await plateau.shown("life-years", DIFFERENCE, "Life-years");
  await plateau.press("Keep", plateau.sheet("scenarios"));
  await plateau.unfold("Rename or remove scenarios");
  await plateau.type("Name of scenario 1", "<b>Base case</b>");

  await plateau.unfold("Outside evidence");
  await plateau.press("Add what is known of survival");
  await plateau.type("Alive, %", "5 to 15");
  await expect(plateau.sheet("evidence")).toContainText("5.0% to 15.0%");
  await plateau.press("Show the best that does");
  await expect(page.locator(".report")).not.toContainText("does not agree");
  await expect.poll(() => plateau.shown("evidence", "Standard care", "By the model shown")).toBeLessThan(15);
  await expect(plateau.sheet("model-average")).toContainText("that agree with the evidence");
  await plateau.settled();

  await reopen(plateau, page);
  await expect(plateau.control("Alive, %")).toHaveValue("5 to 15");
  await expect(plateau.sheet("scenarios")).toContainText("<b>Base case</b>");
  await plateau.press("Use", plateau.sheet("scenarios"));
  await expect.poll(() => plateau.shown("life-years", DIFFERENCE, "Life-years")).toBe(first);
});
