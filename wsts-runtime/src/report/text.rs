//! A diagram in the languages of other programs, which lay it out themselves.

use super::graph::Arrow;
use super::{Diagram, escape};

fn label(arrow: &Arrow, escape: fn(&str) -> String, line_break: &str) -> String {
    arrow.lines().map(|line| escape(&line.text)).collect::<Vec<_>>().join(line_break)
}

impl Diagram {
    /// The diagram in the DOT language of Graphviz.
    #[must_use]
    pub fn dot(&self) -> String {
        let mut out = format!("digraph \"{}\" {{\n", escape::dot(&self.name));
        for (at, node) in &self.nodes {
            let label = escape::dot(&node.label);
            let shape = if node.rule.is_some() { "box" } else { "ellipse" };
            let width = if node.is_initial { 2.5 } else { 1.0 };
            out += &format!("    n{at} [label=\"{label}\", shape={shape}, penwidth={width}];\n");
        }
        for arrow @ Arrow { from, to, .. } in &self.arrows {
            let label = label(arrow, escape::dot, "\\n");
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
            let label = format!("[\"{}\"]", escape::mermaid(&node.label));
            let shape = if node.rule.is_some() { label } else { format!("({label})") };
            let class = if node.is_initial { ":::initial" } else { "" };
            out += &format!("    n{at}{shape}{class}\n");
        }
        for arrow @ Arrow { from, to, .. } in &self.arrows {
            let label = label(arrow, escape::mermaid, "<br>");
            let label = if label.is_empty() { label } else { format!("|\"{label}\"|") };
            let line = if arrow.is_passive { "-.->" } else { "-->" };
            out += &format!("    n{from} {line}{label} n{to}\n");
        }
        out + "    classDef initial stroke-width:3px\n"
    }
}
