//! A hash table drawn as the book draws it, in text and in SVG.

use std::collections::HashMap;

use super::html::escape;
use super::table::{Table, row};
use crate::hashing::TableLayout;
use crate::hashing::method_program::MethodProgram;
use crate::hashing::picture::{Picture, Slot};
use crate::text::counted;

/// In a table with more slots than this, consecutive empty slots are drawn as one line.
const MAX_SLOTS_DRAWN_IN_FULL: usize = 64;

/// One line of a drawing.
enum PictureLine<'a> {
    /// One slot, or with separate chaining a whole list.
    Slots(Vec<&'a Slot>),
    /// The first and last of some consecutive empty slots.
    Gap(i64, i64),
}

pub struct Drawing<'a> {
    prepared: &'a MethodProgram,
    picture: &'a Picture,
    lines: Vec<PictureLine<'a>>,
    /// For each slot that was probed, the number of that probe, counting from 1.
    probe_numbers: HashMap<i64, usize>,
}

impl<'a> Drawing<'a> {
    pub fn new(prepared: &'a MethodProgram, picture: &'a Picture) -> Drawing<'a> {
        let is_separate = prepared.method.layout == TableLayout::Separate;
        let probed = picture.search.iter().flat_map(|search| &search.slots).copied();
        // The head of a list is a probe only if the list is empty.
        let skipped = usize::from(is_separate && probed.clone().count() > 1);
        let probe_numbers: HashMap<i64, usize> = probed.skip(skipped).zip(1..).collect();
        let mut lines = Vec::new();
        for first in picture.slots.iter().take(if is_separate { prepared.size } else { usize::MAX }) {
            let is_empty_slot = first.key.is_none() && first.link.is_none() && !first.deleted;
            let is_left_out = is_empty_slot
                && !probe_numbers.contains_key(&first.slot)
                && prepared.size > MAX_SLOTS_DRAWN_IN_FULL;
            match lines.last_mut() {
                Some(PictureLine::Gap(_, last)) if is_left_out => *last = first.slot,
                _ if is_left_out => lines.push(PictureLine::Gap(first.slot, first.slot)),
                _ => {
                    let next = |slot: &&Slot| {
                        if is_separate { picture.slots.get(slot.link? as usize) } else { None }
                    };
                    // Limit the length, because a wrong program may have linked the nodes in a cycle.
                    lines.push(PictureLine::Slots(
                        std::iter::successors(Some(first), next).take(picture.slots.len()).collect(),
                    ));
                }
            }
        }
        Drawing { prepared, picture, lines, probe_numbers }
    }

    fn layout(&self) -> TableLayout {
        self.prepared.method.layout
    }

    fn title(&self) -> String {
        let keys =
            counted(self.picture.slots.iter().filter(|slot| slot.key.is_some()).count(), "key", "keys");
        let (title, shape) = (self.prepared.method.title, self.prepared.shape);
        let places = if self.layout() == TableLayout::Separate { "lists" } else { "slots" };
        let cellar = match shape.size - shape.homes {
            0 => String::new(),
            slots => format!(" (the cellar is the last {slots})"),
        };
        format!("{title}: {keys} in {} {places}{cellar}", shape.size)
    }

    fn outcome(&self) -> Option<String> {
        let search = self.picture.search.as_ref()?;
        let result = if search.found { "is found" } else { "is not in the table: the search ends" };
        Some(format!(
            "{} {result} after {}.",
            search.key,
            counted(self.probe_numbers.len(), "probe", "probes")
        ))
    }

    /// Returns the slot number or list name of a line. The book numbers its lists from 1.
    fn label(&self, line: &PictureLine) -> String {
        let name = |slot: i64| match self.layout() {
            TableLayout::Separate => format!("HEAD[{}]", slot + 1),
            _ => slot.to_string(),
        };
        match *line {
            PictureLine::Slots(ref slots) => name(slots[0].slot),
            PictureLine::Gap(first, last) if first == last => name(first),
            PictureLine::Gap(first, last) => format!("{}..{}", name(first), name(last)),
        }
    }

    pub fn text(&self) -> String {
        let shown = |number: Option<i64>| number.map(|number| number.to_string()).unwrap_or_default();
        let probe = |slot: &Slot| self.probe_numbers.get(&slot.slot);
        let mut rows = match self.layout() {
            TableLayout::Separate => Vec::new(),
            TableLayout::Chained => vec![row!["slot", "key", "link", "home", "probe"]],
            TableLayout::Open => vec![row!["slot", "key", "home", "probe"]],
        };
        for line in &self.lines {
            let mut row = row![self.label(line)];
            match (line, self.layout()) {
                (PictureLine::Gap(..), TableLayout::Separate) => row.push(format!("→ {END_OF_LIST}")),
                (PictureLine::Gap(..), _) => {}
                (PictureLine::Slots(list), TableLayout::Separate) => {
                    let node = |slot: &&Slot| {
                        let number = probe(slot).map(|number| format!("(probe {number}) "));
                        format!("{} {}→ ", content(slot), number.unwrap_or_default())
                    };
                    row.push(list.iter().map(node).collect::<String>().trim_start().to_owned() + END_OF_LIST);
                }
                (PictureLine::Slots(slots), layout) => {
                    row.push(content(slots[0]));
                    if layout == TableLayout::Chained {
                        row.push(link(slots[0]));
                    }
                    row.extend([shown(slots[0].home), shown(probe(slots[0]).map(|&number| number as i64))]);
                }
            }
            rows.push(row);
        }
        let outcome = self.outcome().map(|outcome| format!("\n{outcome}\n")).unwrap_or_default();
        format!("{}\n\n{}{outcome}", self.title(), Table::new("><>>>", rows).text())
    }

    pub fn svg(&self) -> String {
        let is_separate = self.layout() == TableLayout::Separate;
        let pitch = if is_separate { HEIGHT + 10 } else { HEIGHT };
        let labels: Vec<String> = self.lines.iter().map(|line| self.label(line)).collect();
        let left = 24 + 9 * labels.iter().map(String::len).max().unwrap_or(0) as i64;
        let widest = self.picture.slots.iter().map(|slot| content(slot).chars().count()).max().unwrap_or(0);
        let key_width = 46 + 9 * widest.max(4) as i64;
        let link_width = if self.layout() == TableLayout::Open { 0 } else { LINK_WIDTH };
        let (mut body, mut right) = (String::new(), left + key_width + link_width);
        let mut tops: HashMap<i64, i64> = HashMap::new();
        for ((line, label), top) in self.lines.iter().zip(&labels).zip((TOP..).step_by(pitch as usize)) {
            body += &text(left - 8, top, "end", label);
            let PictureLine::Slots(slots) = line else {
                let width = if is_separate { LINK_WIDTH } else { key_width + link_width };
                let inside = match line {
                    _ if is_separate => END_OF_LIST,
                    PictureLine::Gap(first, last) if first < last => "⋮",
                    _ => "",
                };
                body += &cell(left, top, width, inside, None);
                continue;
            };
            tops.insert(slots[0].slot, top);
            let mut x = left;
            for (i, slot) in slots.iter().enumerate() {
                let probe = self.probe_numbers.get(&slot.slot).copied();
                let is_head = is_separate && i == 0;
                if !is_head {
                    body += &cell(x, top, key_width, &content(slot), probe);
                    x += key_width;
                }
                if is_separate {
                    let end = if slot.link.is_none() { END_OF_LIST } else { "" };
                    body += &cell(x, top, LINK_WIDTH, end, if is_head { probe } else { None });
                    if slot.link.is_some() {
                        let (from_x, from_y) = (x + LINK_WIDTH / 2, top + HEIGHT / 2);
                        body += &arrow(&format!("M{from_x} {from_y}h{LINK_WIDTH}"));
                    }
                    x += LINK_WIDTH * 3 / 2;
                } else if link_width > 0 {
                    body += &cell(x, top, link_width, &link(slot), None);
                }
            }
            right = right.max(x);
        }
        let edge = right;
        if !is_separate {
            for slot in &self.picture.slots {
                let Some((from, to)) = slot.link.and_then(|link| tops.get(&slot.slot).zip(tops.get(&link)))
                else {
                    continue;
                };
                // A longer link curves out further. Each arrow arrives above the point where the next arrow
                // leaves.
                let (swing, from, to) =
                    (24 + 5 * (from - to).abs().isqrt(), from + HEIGHT * 2 / 3, to + HEIGHT / 3);
                body += &arrow(&format!("M{edge} {from}C{x} {from} {x} {to} {edge} {to}", x = edge + swing));
                right = right.max(edge + swing);
            }
        }
        let (title, outcome) = (
            self.title(),
            self.outcome().map(|outcome| outcome + " Probes are numbered.").unwrap_or_default(),
        );
        let bottom = TOP + pitch * self.lines.len() as i64;
        let width = right.max(9 * title.len().max(outcome.len()) as i64) + 24;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\" \
             font-family=\"monospace\" font-size=\"14\">\n<title>{}</title>\n\
             <marker id=\"tip\" markerWidth=\"8\" markerHeight=\"6\" refX=\"8\" refY=\"3\" orient=\"auto\">\
             <path d=\"M0 0L8 3L0 6z\" fill=\"{BLUE}\"/></marker>\n\
             <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}{body}{}</svg>\n",
            escape(&title),
            text(12, 8, "start", &title),
            text(12, bottom + 10, "start", &outcome),
            height = bottom + 48,
        )
    }
}

/// The book's sign for the end of a list.
const END_OF_LIST: &str = "Λ";

fn content(slot: &Slot) -> String {
    if slot.deleted {
        "(deleted)".into()
    } else {
        slot.key.as_ref().map(ToString::to_string).unwrap_or_default()
    }
}

fn link(slot: &Slot) -> String {
    slot.link.map_or(if slot.key.is_some() { END_OF_LIST } else { "" }.into(), |link| link.to_string())
}

// The dimensions of the SVG, in pixels.
const TOP: i64 = 44;
const HEIGHT: i64 = 26;
const LINK_WIDTH: i64 = 48;
const BLUE: &str = "#0072b2";

fn text(x: i64, top: i64, anchor: &str, words: &str) -> String {
    format!("<text x=\"{x}\" y=\"{}\" text-anchor=\"{anchor}\">{}</text>\n", top + 18, escape(words))
}

/// Draws a box, which is shaded and numbered if it was probed.
fn cell(x: i64, top: i64, width: i64, words: &str, probe: Option<usize>) -> String {
    let fill = if probe.is_some() { "#ffe9b8" } else { "#fff" };
    let mut svg = format!(
        "<rect x=\"{x}\" y=\"{top}\" width=\"{width}\" height=\"{HEIGHT}\" \
         fill=\"{fill}\" stroke=\"#333\"/>\n"
    );
    if !words.is_empty() {
        svg += &text(x + 8, top, "start", words);
    }
    if let Some(probe) = probe {
        let number = text(x + width - 5, top, "end", &probe.to_string());
        svg += &format!("<g fill=\"#a03c00\" font-weight=\"bold\">{number}</g>");
    }
    svg
}

fn arrow(path: &str) -> String {
    format!(
        "<path d=\"{path}\" fill=\"none\" stroke=\"{BLUE}\" stroke-width=\"1.3\" marker-end=\"url(#tip)\"/>\n"
    )
}
