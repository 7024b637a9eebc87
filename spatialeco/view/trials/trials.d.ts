/** JSON has no infinity, so it comes as "inf". */
export type Amount = number | "inf";

/** The runs at one value. `times` are those of the runs that lost a species. */
export interface Group {
  value: Amount | null;
  runs: number;
  ended: number;
  median: Amount;
  median_low: Amount;
  median_high: Amount;
  lost: Record<string, number>;
  times: Float32Array;
  curve: Record<"time" | "surviving" | "low" | "high", Float32Array>;
}

export interface Summary {
  groups: Group[];
  done: number;
}

export interface Progress {
  title: string;
  vary: string | null;
  values: Amount[];
  steps: number;
  clock: "step" | "time";
  colors: string[];
  total: number;
  done: number;
  ended: boolean;
  others: number;
  problem: string;
  summary: Summary | null;
}

export interface Field {
  kind: string;
  name: string;
  value: string | boolean;
  low: number;
  high: number;
  step: number;
}

export interface Pane {
  states: { name: string; species: boolean }[];
  fields: Record<string, Field[]>;
}

export interface Design {
  runs?: number | string;
  steps?: number | string;
  species?: string[];
  vary?: string | null;
  values?: string | (number | string)[];
}
