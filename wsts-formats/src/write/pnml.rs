//! PNML, with inhibitor and reset arcs as PIPE and ProM write them.

use wsts_runtime::internal::{Compiled, Net, OMEGA};

use super::plain::{self, Transfer};
use super::{Identifiers, question};

#[derive(Default)]
struct Page {
    nodes: String,
    arcs: String,
    identifiers: Identifiers,
}

impl Page {
    fn place(&mut self, id: &str, tokens: u32) {
        let marking = if tokens > 0 {
            format!("<initialMarking><text>{tokens}</text></initialMarking>")
        } else {
            String::new()
        };
        self.nodes +=
            &format!("      <place id=\"{id}\"><name><text>{id}</text></name>{marking}</place>\n");
    }

    fn transition(&mut self, label: &str) -> String {
        let id = self.identifiers.claim("t");
        let label = label
            .replace(char::is_control, " ")
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;");
        self.nodes += &format!(
            "      <transition id=\"{id}\"><name><text>{label}</text></name></transition>\n"
        );
        id
    }

    fn arc(&mut self, source: &str, target: &str, weight: u32, kind: &str) {
        let id = self.identifiers.claim("a");
        let inscription = format!("<inscription><text>{weight}</text></inscription>");
        self.arcs += &format!(
            "      <arc id=\"{id}\" source=\"{source}\" target=\"{target}\">{inscription}{kind}</arc>\n"
        );
    }
}

/// The net of the model as a PNML file. The format has no target: see [`target_text`].
///
/// A range in `init` becomes a transition that adds the optional tokens.
///
/// # Errors
/// What the format cannot say.
pub fn pnml(model: &Compiled<Net>) -> Result<String, String> {
    let net = &*model.system;
    let start = question(model)?.start;
    let mut page = Page::default();
    let names = page.identifiers.counters(net);
    for (name, counter) in names.iter().zip(0..) {
        page.place(name, start.low.get(counter));
    }
    let name = |counter: u32| &names[counter as usize];
    let mut is_watched = vec![false; net.width()];
    for plain in plain::transitions(net)? {
        let id = page.transition(plain.label);
        for &(counter, count) in plain.take.entries() {
            page.arc(name(counter), &id, count, "");
        }
        for &(counter, count) in plain.give.entries() {
            page.arc(&id, name(counter), count, "");
        }
        for &(counter, most) in &plain.upper {
            page.arc(name(counter), &id, most + 1, "<type value=\"inhibitor\"/>");
            is_watched[counter as usize] = true;
        }
        for &Transfer { from, to } in &plain.moves {
            if to.is_some() {
                let label = plain.label;
                return Err(format!(
                    "`{label}` transfers all tokens of a place, which PNML cannot say"
                ));
            }
            page.arc(name(from), &id, 1, "<arctype><text>reset</text></arctype>");
            is_watched[from as usize] = true;
        }
    }
    let ranges =
        start.high.entries().iter().filter(|&&(counter, high)| high > start.low.get(counter));
    for &(counter, high) in ranges {
        let name = name(counter);
        if is_watched[counter as usize] {
            return Err(format!(
                "`{name}` starts with a range of counts and is reset or tested for zero, which PNML cannot say"
            ));
        }
        let id = page.transition(&format!("one more {name}"));
        page.arc(&id, name, 1, "");
        if high != OMEGA {
            let spare = page.identifiers.claim("spare");
            page.place(&spare, high - start.low.get(counter));
            page.arc(&spare, &id, 1, "");
        }
    }
    let id = page.identifiers.claim(&model.name);
    let page_id = page.identifiers.claim("page");
    let Page { nodes, arcs, .. } = page;
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n  \
         <net id=\"{id}\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n    <page id=\"{page_id}\">\n\
         {nodes}{arcs}    </page>\n  </net>\n</pnml>\n"
    ))
}

/// The target of the model in the language, over the ids that [`pnml`] writes, if it has one.
///
/// # Errors
/// If it has an upper bound, or nothing matches it.
pub fn target_text(model: &Compiled<Net>) -> Result<Option<String>, String> {
    let names = Identifiers::default().counters(&model.system);
    let target = question(model)?.target;
    (!model.properties.is_empty())
        .then(|| super::wsts::target(&model.system, target, &names))
        .transpose()
}
