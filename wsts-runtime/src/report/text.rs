//! A diagram in the languages of other programs, which lay it out themselves.

use super::graph::Arrow;
use super::label::{self, Line};
use super::{Diagram, escape};

fn joined(lines: &[Line], escape: fn(&str) -> String, line_break: &str) -> String {
    lines.iter().map(|line| escape(&line.text)).collect::<Vec<_>>().join(line_break)
}

fn arrow_lines(arrow: &Arrow) -> Vec<Line> {
    let width = if arrow.from == arrow.to { label::MEDIUM } else { label::NARROW };
    arrow.labels.iter().flat_map(|label| label::lines(&label.text, width)).collect()
}

impl Diagram {
    /// The diagram in the DOT language of Graphviz.
    #[must_use]
    pub fn dot(&self) -> String {
        let mut out = format!("digraph \"{}\" {{\n", escape::dot(&self.name));
        if !self.caption.is_empty() {
            let caption = joined(&self.caption_lines(), escape::dot, "\\l");
            out += &format!("    label=\"{caption}\\l\";\n    labeljust=l;\n");
        }
        for (at, node) in &self.nodes {
            let label = joined(&label::lines(&node.label, label::NARROW), escape::dot, "\\n");
            let shape = if node.rule.is_some() { "box" } else { "ellipse" };
            let width = if node.is_initial { 2.5 } else { 1.0 };
            out += &format!("    n{at} [label=\"{label}\", shape={shape}, penwidth={width}];\n");
        }
        for arrow @ Arrow { from, to, .. } in &self.arrows {
            let label = joined(&arrow_lines(arrow), escape::dot, "\\n");
            let style = if arrow.is_passive { "dashed" } else { "solid" };
            out += &format!("    n{from} -> n{to} [label=\"{label}\", style={style}];\n");
        }
        out + "}\n"
    }

    /// The diagram as a Mermaid flowchart.
    #[must_use]
    pub fn mermaid(&self) -> String {
        let mut out = String::from("flowchart TD\n");
        for (at, node) in &self.nodes {
            let label = match label::lines(&node.label, label::NARROW).as_slice() {
                [] => escape::mermaid(""),
                lines => joined(lines, escape::mermaid, "<br>"),
            };
            let label = format!("[\"{label}\"]");
            let shape = if node.rule.is_some() { label } else { format!("({label})") };
            let class = if node.is_initial { ":::initial" } else { "" };
            out += &format!("    n{at}{shape}{class}\n");
        }
        for arrow @ Arrow { from, to, .. } in &self.arrows {
            let label = joined(&arrow_lines(arrow), escape::mermaid, "<br>");
            let label = if label.is_empty() { label } else { format!("|\"{label}\"|") };
            let line = if arrow.is_passive { "-.->" } else { "-->" };
            out += &format!("    n{from} {line}{label} n{to}\n");
        }
        if !self.caption.is_empty() {
            let caption = joined(&self.caption_lines(), escape::mermaid, "<br>");
            out += &format!("    caption[\"{caption}\"]\n");
            out += "    style caption fill:none,stroke:none,text-align:left\n";
        }
        out + "    classDef initial stroke-width:3px\n"
    }
}
