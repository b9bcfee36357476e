//! A run as a table to step through. That of a protocol has a lane for each process.

use std::fmt::Write;
use std::ops::RangeInclusive;

use super::escape::markup;
use super::html::note;
use crate::display::{
    Aside, Cell, Group, Involvement, Numbers, Part, Row, State, Subject, Trace, Value,
};

/// Up to this many processes each get a lane. Of more, most share one column.
const LANES: usize = 16;

/// What the script shows in the diagram at one row.
pub(super) struct Highlight {
    /// The rules that take part.
    pub rules: Vec<u32>,
    /// Nodes, with their counts.
    pub load: Vec<(u32, u32)>,
}

struct Lane {
    process: u64,
    /// The numbers of the steps during which it exists, as far as the rows tell.
    life: RangeInclusive<u64>,
}

struct Player<'a> {
    trace: &'a Trace,
    lanes: Vec<Lane>,
    /// Whether some process has no lane.
    has_others: bool,
    /// Whether there is a column of shared variables, or of whole configurations.
    has_cells: bool,
}

/// The run with its buttons.
pub(super) fn player(trace: &Trace, highlight: &dyn Fn(&Row) -> Highlight) -> String {
    let player = Player::new(trace);
    let button = |(name, sign)| {
        format!(
            r#"<button data-go="{name}" aria-label="{name} step" title="{name} step">{sign}</button>"#
        )
    };
    let buttons = [("first", "⇤"), ("previous", "←"), ("next", "→"), ("last", "⇥")].map(button);
    let buttons = buttons.concat();
    let parameters: Vec<_> = trace.parameters.iter().map(Cell::to_string).collect();
    let title = match parameters.join(", ") {
        none if none.is_empty() => "Run".into(),
        all => format!("Run with <code>{}</code>", markup(&all)),
    };
    let mut rows = String::new();
    for row in &trace.rows {
        rows.extend(trace.asides_before(row).iter().map(|aside| player.aside(aside)));
        rows += &player.row(row, &highlight(row));
        rows.extend(trace.asides_after(row).iter().map(|aside| player.aside(aside)));
    }
    let notes: String = trace.remarks().iter().map(|remark| note(&capitalised(remark))).collect();
    format!(
        "<div class=\"player\"><h3>{title}</h3><p>{buttons} <output></output></p>\n\
         <div class=\"rows\"><table><thead><tr>{}</thead><tbody>\n\
         {rows}</tbody>{}</table></div>{notes}</div>",
        player.head(),
        player.foot(),
    )
}

fn capitalised(sentence: &str) -> String {
    let mut letters = sentence.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// The processes that `sets` have, but no more than one beyond those that can get a lane.
fn first_of<'a>(trace: &Trace, sets: impl Iterator<Item = &'a Numbers>) -> Vec<u64> {
    let mut first = Vec::from_iter(trace.starves);
    for process in sets.flat_map(|set| set.ranges().flatten().take(LANES + 1)) {
        if first.len() <= LANES && !first.contains(&process) {
            first.push(process);
        }
    }
    first
}

impl Lane {
    fn new(trace: &Trace, process: u64) -> Self {
        let is_in = |groups: &[Group]| groups.iter().any(|group| group.processes.contains(process));
        let takes_part = |row: &&Row| row.parts.iter().any(|part| part.processes.contains(process));
        let mut numbers = trace.rows.iter().filter(takes_part).map(|row| row.number);
        let first = numbers.clone().next().unwrap_or(u64::MAX);
        let last = numbers.next_back().unwrap_or(0);
        let from = if is_in(&trace.first_groups) { 0 } else { first };
        let to = if is_in(&trace.last_groups) { u64::MAX } else { last };
        Self { process, life: from..=to }
    }
}

/// A location, above the locals that are not as they were `before`.
fn state_html(state: &State, before: Option<&State>) -> String {
    let locals = state.news(before).into_iter();
    let locals: String = locals.map(|local| format!("<small>{}</small>", markup(&local))).collect();
    format!("<b>{}</b>{locals}", markup(&state.location))
}

impl<'a> Player<'a> {
    fn new(trace: &'a Trace) -> Self {
        let parts = || trace.rows.iter().flat_map(|row| &row.parts).map(|part| &part.processes);
        let groups = trace.first_groups.iter().chain(&trace.last_groups);
        let mut processes = first_of(trace, parts().chain(groups.map(|group| &group.processes)));
        let has_others = processes.len() > LANES;
        if has_others {
            // Of a crowd, only those are worth a lane that do something on their own.
            processes = first_of(trace, parts().filter(|set| set.count() == 1));
            processes.truncate(LANES / 2);
        }
        processes.sort_unstable();
        let lanes = processes.into_iter().map(|process| Lane::new(trace, process)).collect();
        let has_values = trace.rows.iter().any(|row| row.values().next().is_some());
        Self {
            trace,
            lanes,
            has_others,
            has_cells: has_values || trace.subject != Subject::Processes,
        }
    }

    fn head(&self) -> String {
        let mut head = String::from("<th>step<th>rule");
        for &Lane { process, .. } in &self.lanes {
            let _ = match self.trace.starves == Some(process) {
                true => write!(head, "<th class=\"lane starves\">#{process} starves"),
                false => write!(head, "<th class=\"lane\">#{process}"),
            };
        }
        head.extend(self.has_others.then_some("<th>others"));
        let is_protocol = self.trace.subject == Subject::Processes;
        head.extend(self.has_cells.then_some(if is_protocol {
            "<th>shared"
        } else {
            "<th>configuration"
        }));
        head
    }

    /// Where each process is at the end.
    fn foot(&self) -> String {
        if self.trace.subject != Subject::Processes || self.trace.rows.len() == 1 {
            return String::new();
        }
        let title = if self.trace.loop_start().is_some() { "(now)" } else { "(end)" };
        let rest = if self.has_cells { "<td>" } else { "" };
        format!("<tfoot><tr><td><td>{title}{}{rest}</tfoot>", self.census(&self.trace.last_groups))
    }

    fn aside(&self, Aside { sign, text }: &Aside) -> String {
        let columns =
            1 + self.lanes.len() + usize::from(self.has_others) + usize::from(self.has_cells);
        format!("<tr class=\"aside\"><td>{sign}<td colspan=\"{columns}\">{}\n", markup(text))
    }

    fn without_lane(&self, processes: &Numbers) -> u64 {
        let in_lanes = self.lanes.iter().filter(|lane| processes.contains(lane.process));
        processes.count() - in_lanes.count() as u64
    }

    /// The lanes, with the whole state of each process.
    fn census(&self, groups: &[Group]) -> String {
        let mut html = String::new();
        for lane in &self.lanes {
            let group = groups.iter().find(|group| group.processes.contains(lane.process));
            html += "<td class=\"lane\">";
            if let Some(state) = self.trace.state(group.map(|group| group.counter)) {
                let _ = write!(html, "<div>{}</div>", state_html(state, None));
            }
        }
        html.extend(self.has_others.then_some("<td>"));
        for Group { counter, processes } in groups {
            if let count @ 1.. = self.without_lane(processes)
                && let Some(state) = self.trace.state(Some(*counter))
            {
                let state = state_html(state, None);
                let _ = write!(html, "<div>{count} × {state}</div>");
            }
        }
        html
    }

    fn part(&self, part: &Part, prefix: &str) -> String {
        let before = self.trace.state(part.passage.from);
        let after = self.trace.state(part.passage.to);
        let after = after.map_or("<b>(gone)</b>".into(), |after| state_html(after, before));
        match part.passage.involvement {
            Involvement::Takes => format!("<div class=\"takes\">{prefix}{after}</div>"),
            _ => {
                let title = markup(&part.title);
                format!("<div class=\"follows\"><small>↳ {title}</small>{prefix}{after}</div>")
            }
        }
    }

    /// The lanes, with what each process does in a step.
    fn activity(&self, row: &Row) -> String {
        let mut html = String::new();
        for Lane { process, life } in &self.lanes {
            let waits = self.trace.waits_from.is_some_and(|from| from < row.number);
            let style = match life.contains(&row.number) {
                true if waits && self.trace.starves == Some(*process) => " alive starves",
                true => " alive",
                false => "",
            };
            let _ = write!(html, "<td class=\"lane{style}\">");
            let own = row.parts.iter().filter(|part| part.processes.contains(*process));
            html.extend(own.map(|part| self.part(part, "")));
        }
        html.extend(self.has_others.then_some("<td>"));
        for part in &row.parts {
            if let count @ 1.. = self.without_lane(&part.processes) {
                html += &self.part(part, &format!("{count} × "));
            }
        }
        html
    }

    fn cells(&self, row: &Row) -> String {
        let mut html = String::from(if self.has_cells { "<td>" } else { "" });
        for (at, Cell { name, value }) in row.cells.iter().enumerate() {
            if self.trace.subject != Subject::Processes || !matches!(value, Value::Count { .. }) {
                let style = if row.changed.contains(&at) { " class=\"changed\"" } else { "" };
                let value = markup(&value.to_string());
                let _ = write!(html, "<span{style}><i>{}</i> {value}</span> ", markup(name));
            }
        }
        html
    }

    /// What `data-rules` calls the arrows that `row` takes. A rule may have others, as for `else`.
    fn arrows(&self, row: &Row, rules: &[u32]) -> Vec<String> {
        if row.parts.is_empty() {
            return rules.iter().map(u32::to_string).collect();
        }
        let node = |counter| self.trace.state(counter).map_or("_".into(), |it| it.node.to_string());
        let arrow = |Part { passage, .. }: &Part| {
            Some(format!("{}:{}:{}", passage.rule?, node(passage.from), node(passage.to)))
        };
        row.parts.iter().filter_map(arrow).collect()
    }

    /// One step. Its attributes tell the script which arrows to light up, and which counts to show.
    fn row(&self, row: &Row, Highlight { rules, load }: &Highlight) -> String {
        let load: Vec<_> = load.iter().map(|(at, count)| format!("{at}:{count}")).collect();
        let is_looping = self.trace.loop_start().is_some_and(|from| from < row.number);
        let rule = row.parts.first().map_or_else(|| row.label(), |part| row.repeated(&part.title));
        let lanes = match row.number {
            0 => self.census(&self.trace.first_groups),
            _ => self.activity(row),
        };
        format!(
            "<tr{} data-rules=\"{}\" data-load=\"{}\"><td>{}<td>{}{lanes}{}\n",
            if is_looping { " class=\"loop\"" } else { "" },
            self.arrows(row, rules).join(" "),
            load.join(" "),
            row.number,
            markup(&rule),
            self.cells(row),
        )
    }
}
