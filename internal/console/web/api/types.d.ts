// What the native API sends; see internal/api/native/openapi.yaml.

/** An integer, or its digits where a JavaScript number would round it. */
export type Count = number | string;
export type Attributes = Record<string, unknown>;

export interface Fault {
  code: string;
  message: string;
  param?: string;
  position?: number;
  length?: number;
  suggestion?: string;
}

export interface Me {
  version: string;
  scopes: string[];
  all_projects: boolean;
  default_project: string;
  projects: { id: string; name: string }[];
}

export interface Usage {
  input_tokens: Count;
  output_tokens: Count;
  total_tokens: Count;
  cache_read_tokens?: Count;
  cache_write_tokens?: Count;
  reasoning_tokens?: Count;
}

export interface Totals {
  spans: number;
  errors: number;
  llm_calls: number;
  usage?: Usage;
  cost?: number;
  unpriced_tokens?: Count;
}

export interface Labels {
  tags?: string[];
  score_values?: Record<string, number | string>;
}

export interface Previews {
  input_preview?: string;
  output_preview?: string;
}

interface SpanBrief {
  span_id: string;
  parent_id?: string;
  name: string;
  kind: string;
  status: string;
  duration_ms?: number;
  time_to_first_token_ms?: number;
  model?: string;
  usage?: Usage;
  cost?: number;
  cost_estimated?: boolean;
  usage_repeated?: boolean;
}

export interface TreeRow extends SpanBrief {
  depth: number;
  descendants?: number;
  offset_ms: number;
}

export interface SpanRow extends SpanBrief, Previews, Labels {
  trace_id: string;
  start_time: string;
  end_time?: string;
  provider?: string;
  service?: string;
  environment?: string;
  agent?: string;
  thread?: string;
  user?: string;
  error_message?: string;
}

export interface Span extends SpanRow {
  otel_kind: string;
  status_code: string;
  error_type?: string;
  request_model?: string;
  run?: string;
  framework?: string;
  cost_details?: Record<"input" | "output" | "cache_read" | "cache_write" | "reasoning", number> & {
    reported: boolean;
  };
  input?: string;
  output?: string;
  attributes: Attributes;
  resource: Attributes;
  metadata: Attributes;
  scope: { name?: string; version?: string; attributes: Attributes };
  events: { name: string; time: string; attributes: Attributes }[];
  links: { trace_id: string; span_id: string; attributes: Attributes }[];
  scores: Score[];
  dropped_attributes?: number;
  dropped_events?: number;
}

export interface Score {
  id: string;
  name: string;
  type?: string;
  value?: number;
  label?: string;
  reason?: string;
  source?: string;
  author?: string;
  of_trace?: boolean;
  updated_at: string;
}

export interface Part {
  type: string;
  text?: string;
  tool_call_id?: string;
  tool_name?: string;
  arguments?: string;
  is_error?: boolean;
  media_type?: string;
  uri?: string;
}

export interface Message {
  role: string;
  name?: string;
  finish_reason?: string;
  span_id?: string;
  parts: Part[];
}

export interface Tool {
  name: string;
  description?: string;
  parameters?: string;
}

export interface SpanDetail {
  span: Span;
  conversation: { input: Message[]; output: Message[]; tools: Tool[] };
}

export interface Summary extends Previews, Labels {
  error_message?: string;
  start_time: string;
  end_time: string;
  duration_ms: number;
  totals: Totals;
  models: string[];
  user?: string;
}

export interface TraceRow extends Summary {
  trace_id: string;
  root_span_id: string;
  name: string;
  kind: string;
  status: string;
  service?: string;
  thread?: string;
}

export interface ThreadRow extends Summary {
  thread: string;
  traces: number;
}

export interface Trace {
  trace: TraceRow;
  spans: TreeRow[];
  next_offset?: number;
}

export interface Turn {
  trace: TraceRow;
  messages: Message[];
}

export interface ScoreFigures {
  count: number;
  mean?: number;
  labels?: Record<string, number>;
}

export interface SavedView {
  id: string;
  name: string;
  view: string;
  params: Record<string, string>;
}

export interface Group {
  values: (string | null)[];
  bucket?: string;
  bucket_end?: string;
  scores?: Record<string, ScoreFigures>;
  query: string;
  totals: Totals;
  percentiles_ms?: Record<string, number>;
}

export interface Aggregate {
  by: string[];
  groups: Group[];
  bucket_ms?: number;
  total: number;
}

export interface Field {
  name: string;
  type: string;
  help?: string;
  aliases?: string[];
  family?: boolean;
  /** Set by the console for a figure of a whole trace, such as total(cost). */
  total?: boolean;
  choices?: string[];
}

interface Paged {
  total?: number;
  next_cursor?: string;
}

/** The answer of each route whose path is fixed. */
export interface Answers {
  me: Me;
  spans: Paged & { spans: SpanRow[] };
  traces: Paged & { traces: TraceRow[] };
  threads: Paged & { threads: ThreadRow[] };
  thread: Paged & { thread: ThreadRow; turns: Turn[] };
  aggregate: Aggregate;
  scores: { scores: (ScoreFigures & { name: string })[] };
  views: { views: SavedView[] };
  fields: { fields: Field[]; totals: Field[] };
  values: { values: { value: string; literal: string; count: number }[] };
}

/** Parameters of a request or a link. Those that are empty are left out. */
export type Params = Record<string, string | number | boolean | null | undefined>;
