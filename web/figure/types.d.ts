/** A place in the picture, in its own pixels from the top left corner. */
export type Pixel = [number, number];

// `Mark`, `Arm` and `Tracing` are those of src/reconstruction/tracing.rs.

export interface Mark {
  pixel: Pixel | null;
  value: number | null;
}

export interface Arm {
  name: string;
  clicks: Pixel[];
  pixels: Pixel[];
  points: string;
  at_risk: string;
  events: string;
}

export interface Tracing {
  time_axis: [Mark, Mark];
  survival_axis: [Mark, Mark];
  rises: boolean;
  unit: string | null;
  times: string;
  arms: Arm[];
}

/** The figure as a project holds it. */
export interface Traced {
  picture: { name: string; content?: string } | null;
  tracing: Tracing;
}

export interface Picture {
  name: string;
  bytes: Uint8Array<ArrayBuffer>;
  /** It is drawn on white, at its own size. */
  canvas: HTMLCanvasElement;
}

/** What a click in the picture does. A number places one of the four marks on the axes. */
export type Tool = number | "trace" | "edit" | "erase";

export interface Problem {
  code: string;
  message: string;
}

/** A worker's answer to `reconstruct`. */
export interface Outcome {
  axes: Problem | null;
  /** For each arm: why it has no patients; or their number and events, and their curve in the picture. */
  arms: { problem: Problem | null; counts: [number, number] | null; curve: Pixel[] }[];
  blocks: string;
  /** The patients and their first analysis, once every arm has some. */
  csv: string | null;
  analysis: object | null;
}

/** The requests of src/web/worker/figure.rs. */
export type Request =
  "pairs" | { follow: { tracing: Tracing; clicks: Pixel[]; width: number } } | { reconstruct: Tracing };

/** What the page does for this screen. All structured values are JSON text. */
export interface Host {
  /** Asks a worker. It rejects with a message for the user. */
  ask(request: string, file?: Uint8Array): Promise<string>;
  /** Shows a report's blocks under the picture. */
  show(blocks: string): void;
  /** Keeps the tracing, for projects and for the next visit. */
  keep(tracing: string): void;
  /** Keeps the picture likewise, or forgets it. */
  keepPicture(name: string, bytes?: Uint8Array): void;
  /** Opens the patients in the workbench, with a life table if there is one. */
  analyse(name: string, csv: string, analysis: string, tableName: string, lifeTable?: Uint8Array): void;
  /** Saves the patients or, without any, the figure as a project. */
  save(csv?: string): void;
}
