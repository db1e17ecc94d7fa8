// What the admin API sends; see docs/configuration.md.

import type { Count } from "../api/types.js";
import type { Context } from "../app/router.js";

/** What a tab of the settings is given. `path` is the project's in the admin API. */
export interface Settings extends Context {
  path: string;
  exists: boolean;
}

export interface Key {
  id: string;
  name: string;
  hint: string;
  project: string;
  scopes: string[];
  state: string;
  created_at: string;
  expires_at?: string;
}

/** What a deletion would remove. */
export interface DryRun {
  spans: number;
  traces: number;
  keys?: number;
  views?: number;
  alerts?: number;
}

export interface Pattern {
  field?: string;
  regex: string;
  replacement?: string;
}

export interface Masking {
  enabled?: boolean;
  presets?: string[];
  patterns: Pattern[];
  usageOnly?: boolean;
}

export interface Preset {
  name: string;
  example: string;
  masked: string;
}

export interface MaskedSpans {
  checked: number;
  changed: number;
  spans: { trace_id: string; span_id: string; name: string; field: string; before: string; after: string }[];
}

export interface UnpricedModel {
  model?: string;
  provider?: string;
  spans: number;
  input_tokens: Count;
  output_tokens: Count;
  query: string;
}

export interface PricedModel {
  id: string;
  match?: unknown;
  prices: Record<string, unknown> | unknown[];
}

export interface PriceProvider {
  id: string;
  models: PricedModel[];
}

export interface Rule {
  name: string;
  query?: string;
  metric: string;
  by?: string;
  window: string;
  above?: number | string;
  below?: number | string;
  webhook: string;
  paused?: boolean;
}

export interface Alert extends Rule {
  id: string;
  state: "ok" | "firing" | "paused" | "error";
  error?: string;
  firing?: { group?: string; value: number; since: string; query: string }[];
  firing_count?: number;
  pending_deliveries?: number;
  last_delivery?: { at: string; error?: string };
  secret?: string;
}

export interface AlertPreview {
  groups: { group?: string; value: number | null; crosses: boolean; query: string }[];
  total: number;
  crossing: number;
}
