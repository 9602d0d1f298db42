// What the Rust side sends: see row.rs, detail.rs, picture.rs and live.rs.

type TriageState = "new" | "confirmed" | "not_a_problem" | "fixed";

interface Row {
  fingerprint: string;
  kind: string;
  subject: string | null;
  places: string[];
  variable: string;
  cause: string;
  keywords: string;
  count: number;
  frequency: string;
  state: TriageState;
  standing: "new" | "returned" | "in_baseline" | "not_a_problem" | "unconfirmed";
  fails: boolean;
  note: string;
}

interface Changes {
  revision: number;
  isWhole: boolean;
  rows: Row[];
  noLongerSeen: { fingerprint: string; title: string }[];
  problems: string[];
  status: string | null;
}

interface Place {
  function: string | null;
  place: string;
  library: boolean;
  file: string | null;
  line: number | null;
  column: number | null;
  recorded: string | null;
  complaint: string | null;
}

interface Panel {
  heading: string;
  frames: Place[];
  focus: number;
  truncated: boolean;
  notes: Panel[];
}

interface Label {
  text: string;
  place: string | null;
}

interface Arrow extends Label {
  from: number;
  to: number;
}

interface Side {
  locks: Label[];
  access: Label;
}

interface Lanes {
  kind: "lanes";
  lanes: (string | null)[];
  arrows: Arrow[];
  sides: [Side, Side];
  verdict: string;
}

interface Cycle {
  kind: "cycle";
  nodes: string[];
  arrows: Arrow[];
}

interface Detail {
  title: string;
  programs: string[];
  places: string[];
  remarks: string[];
  picture: Lanes | Cycle | null;
  events: Panel[];
  background: Panel[];
  suppression: string | null;
}

type Excerpts = Record<string, Record<number, string>>;

interface Opened {
  detail: Detail;
  excerpts: Excerpts;
}

interface Embedded {
  changes: Changes;
  details: Record<string, Detail>;
  excerpts: Excerpts;
}

type Child = Node | string | null | undefined | false;
