//! What editors add to a place/transition net, and which of it changes the steps that are possible.
//!
//! A name means the same as an element, an attribute or the key of a `<property>`, in any case, and
//! inside `<toolspecific>` or outside.

use super::{COLOURED, TIMED};

/// What an addition is attached to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// Or a page, or the document.
    Net,
    Place,
    /// With its number.
    Transition(u32),
    Arc,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Meaning {
    Harmless,
    Unknown,
    /// Refused, unless its value restricts nothing.
    Restricts(Feature),
    /// Harmless while all transitions have the same.
    Priority,
    /// Whether a transition is timed, or immediate. Harmless while all are the same.
    IsTimed,
    IsImmediate,
    /// The distribution of a transition's delay.
    Distribution,
    /// The rate or the random weight of a transition, which never fires if that is 0.
    Rate,
    /// The type of a node, whose value tells what it means.
    NodeType,
    /// A term over colours. TAPAAL repeats its plain numbers in this form.
    HighLevel,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Feature {
    Time,
    Deadline,
    Urgency,
    Priorities,
    Guard,
    Action,
    SubNet,
    Routing,
    Colour,
    /// This and those below are read, but only where PNML puts them.
    Marking,
    Capacity,
    Weight,
    ArcType,
}

#[rustfmt::skip]
const HARMLESS: &[&str] = &[
    // PNML, and the drawing and notes of any editor
    "graphics", "id", "name", "label", "labels", "description", "documentation", "comment",
    "comments", "annotation", "note", "notes", "author", "version", "x", "y", "width", "height",
    "size", "dimension", "angle", "rotation", "orientation", "layout", "shape", "style", "fill",
    "line", "zoom", "scale", "tokengraphics", "declaration",
    // PIPE
    "arcpath", "tagged", "infiniteserver", "stategroup", "definition", "rateparameter",
    // ProM and pm4py. Variables matter only to guards.
    "finalmarking", "finalmarkings", "invisible", "activity", "localnodeid", "variables",
    "readvariable", "writevariable", "distributionparameters",
    // TAPAAL. Shared nodes matter only among several nets, and a constant is refused where it is used.
    "active", "query", "kbound", "constant", "sharedplace", "sharedtransition", "player",
    "firingmode", "transportid",
];

/// Harmless inside the `<toolspecific>` of one tool.
#[rustfmt::skip]
const HARMLESS_IN: &[(&str, &[&str])] = &[
    // WoPeD writes each branch of an operator as a transition, and has times only for statistics.
    ("woped", &[
        "operator", "trigger", "transitionresource", "time", "timeunit", "probability", "bounds",
        "treewidth", "treewidthright", "treeheightoverview", "overviewpanelvisible",
        "treepanelvisible", "verticallayout", "resources", "simulations", "partnerlinks",
    ]),
    ("yasper", &["emitor", "collector", "cost", "connectionweight"]),
    ("stochasticpetrinet", &["timeunit", "trainingdata"]),
];

/// Tools whose whole `<toolspecific>` is drawing, or facts that follow from the net.
pub(super) const HARMLESS_TOOLS: [&str; 2] = ["nupn", "orgpnmltool"];

/// `name` without its case and punctuation.
pub(super) fn normalise(name: &str, into: &mut String) {
    into.clear();
    into.extend(name.chars().filter(|c| c.is_alphanumeric()).map(|c| c.to_ascii_lowercase()));
}

/// What the normalised `name` means, perhaps inside the `<toolspecific>` of a normalised `tool`.
pub(super) fn meaning(name: &str, owner: Owner, tool: Option<&str>) -> Meaning {
    use Feature::*;
    use Meaning::Restricts;
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    let is_transition = matches!(owner, Owner::Transition(_));
    if is_harmless(name, tool) {
        return Meaning::Harmless;
    }
    match name {
        "hlinitialmarking" | "hlinscription" => Meaning::HighLevel,
        "timed" | "istimed" if is_transition => Meaning::IsTimed,
        "immediate" | "isimmediate" if is_transition => Meaning::IsImmediate,
        "distribution" | "distributiontype" if is_transition => Meaning::Distribution,
        "rate" | "weight" | "probability" if is_transition => Meaning::Rate,
        "prio" if is_transition => Meaning::Priority,
        "inscription" if is_transition => Restricts(Guard),
        "type" | "kind" | "transitiontype" | "placetype" if owner != Owner::Arc => {
            Meaning::NodeType
        }
        "type" | "kind" | "arctype" | "arckind" | "read" | "readarc" | "test" | "testarc"
        | "reset" | "resetarc" | "transfer" => Restricts(ArcType),
        "weight" | "inscription" | "multiplicity" | "mult" | "cardinality" | "expression"
            if owner == Owner::Arc =>
        {
            Restricts(Weight)
        }
        "marking" | "initialmarking" | "initialmarkings" | "tokens" | "initialtokens" => {
            Restricts(Marking)
        }
        "bound" | "maxtokens" if owner == Owner::Place => Restricts(Capacity),
        "urgent" => Restricts(Urgency),
        "time" | "timing" | "interval" | "timeinterval" | "firingtime" | "firinginterval"
        | "processingtime" | "eft" | "earliest" | "mintime" | "colorinterval" => Restricts(Time),
        "lft" | "latest" | "maxtime" | "deadline" | "invariant" | "colorinvariant" => {
            Restricts(Deadline)
        }
        "condition" | "precondition" | "enablingfunction" => Restricts(Guard),
        "action" | "expression" | "create" | "uplink" | "downlink" | "postcondition"
        | "markingupdate" => Restricts(Action),
        "instance" | "importplace" | "importtransition" => Restricts(SubNet),
        "join" | "split" | "jointype" | "splittype" => Restricts(Routing),
        "colorset" | "colourset" | "colset" | "tokencasesensitive" => Restricts(Colour),
        _ if has(&["priorit"]) && is_transition => Meaning::Priority,
        _ if has(&["priorit"]) => Restricts(Priorities),
        _ if has(&["guard"]) => Restricts(Guard),
        _ if has(&["delay", "duration", "deadline"]) => Restricts(Time),
        _ if has(&["subnet", "subprocess", "subpage", "substitution", "refinement"]) => {
            Restricts(SubNet)
        }
        _ if name.starts_with("fusion") => Restricts(SubNet),
        _ if has(&["inhibit"]) => Restricts(ArcType),
        _ if has(&["capacit"]) => Restricts(Capacity),
        _ => Meaning::Unknown,
    }
}

fn is_harmless(name: &str, tool: Option<&str>) -> bool {
    let stem = name.strip_suffix(['x', 'y']).unwrap_or(name);
    HARMLESS.contains(&name)
        || ["display", "show", "font"].iter().any(|start| name.starts_with(start))
        || ["position", "offset", "color"].iter().any(|end| stem.ends_with(end))
        || HARMLESS_IN.iter().any(|(known, names)| tool == Some(known) && names.contains(&name))
}

impl Feature {
    /// Whether this `value`, in lower case, restricts nothing.
    pub fn is_neutral(self, value: &str) -> bool {
        let is_off = matches!(value, "false" | "no" | "none" | "0");
        let is_infinite = |word: &str| matches!(word, "inf" | "infty" | "infinity" | "w" | "∞");
        match self {
            // While no transition has to wait, time need never pass, and no upper bound is met.
            Self::Time => {
                let mut bounds =
                    value.split([' ', ',', '[', ']', ')']).filter(|word| !word.is_empty());
                let is_zero = |word: &str| word.parse() == Ok(0.0);
                let starts_at_zero = !value.starts_with(']') && bounds.next().is_none_or(is_zero);
                is_off || starts_at_zero && bounds.all(|word| is_zero(word) || is_infinite(word))
            }
            Self::Deadline => {
                value.is_empty() || is_infinite(value.trim_start_matches(['<', '=', ' ']))
            }
            // An empty element such as `<urgent/>` is a flag that is set.
            Self::Urgency => is_off,
            Self::ArcType => is_off || matches!(value, "normal" | "ordinary" | "regular"),
            Self::Guard => matches!(value, "" | "true" | "(true)" | "true true"),
            Self::Routing => matches!(value, "" | "and"),
            Self::Weight => matches!(value, "" | "1" | "1.0"),
            Self::Capacity => is_off || is_infinite(value) || matches!(value, "" | "-1"),
            Self::Priorities | Self::Action | Self::SubNet | Self::Colour | Self::Marking => {
                is_off || value.is_empty()
            }
        }
    }

    /// Whether PNML has a label for it. The same name in another namespace need not mean the same.
    pub fn has_label(self) -> bool {
        matches!(self, Self::Marking | Self::Capacity | Self::Weight | Self::ArcType)
    }

    /// Why `subject`, which has this feature, is refused.
    pub fn refusal(self, subject: &str) -> String {
        let changes = |what: &str| {
            format!(
                "{subject} is {what}, which changes the steps that are possible and is not read"
            )
        };
        let misplaced = |what: &str, label: &str| {
            format!("{subject} is {what} in a form that is not read: write it as `<{label}>`")
        };
        match self {
            Self::Time | Self::Deadline | Self::Urgency => {
                format!("{subject} restricts time, so {TIMED}")
            }
            Self::Colour => format!("{subject} tells tokens apart, so {COLOURED}"),
            Self::Priorities => changes("a priority"),
            Self::Guard => changes("a guard"),
            Self::Action => changes("an action on data"),
            Self::Routing => changes("a firing rule of its own"),
            Self::SubNet => format!(
                "{subject} is a sub-net or a link to one, which is not read: flatten the file to \
                 one net"
            ),
            Self::Marking => misplaced("a marking", "initialMarking"),
            Self::Capacity => misplaced("a capacity", "capacity"),
            Self::Weight => misplaced("a weight", "inscription"),
            Self::ArcType => misplaced("an arc type", "arctype"),
        }
    }
}

/// What the type of a place or a transition means, given in lower case.
pub(super) fn node_type(value: &str) -> Meaning {
    match value {
        "" | "normal" | "ordinary" | "regular" | "discrete" | "and" | "channel" | "dot"
        | "dot dot" | "place" | "transition" => Meaning::Harmless,
        "immediate" | "imm" | "timed" | "exp" | "exponential" | "stochastic" => {
            Meaning::Distribution
        }
        "det" | "deterministic" | "scheduled" => Meaning::Restricts(Feature::Time),
        "subnet" | "subprocess" | "substitution" | "composite" => {
            Meaning::Restricts(Feature::SubNet)
        }
        "xor" | "or" | "start" | "store" | "continuous" | "fluid" | "queue" | "fifo" => {
            Meaning::Restricts(Feature::Routing)
        }
        _ => Meaning::Unknown,
    }
}

/// What the `type` of a `<net>` means, given in lower case.
pub(super) fn net_type(uri: &str) -> Meaning {
    const COLOURED: [&str; 5] = ["symmetric", "highlevel", "hlpn", "hlcore", "colo"];
    #[rustfmt::skip]
    const OWN_RULES: [&str; 16] = [
        "yawl", "refnet", "time", "stochastic", "gspn", "continuous", "hybrid", "fluid", "priorit",
        "signal", "iopt", "elementary", "conditionevent", "queu", "objectnet", "fuzzy",
    ];
    // Tina's `tpn` and Yasper's `epnml` restrict only by labels, which are judged one by one.
    #[rustfmt::skip]
    const PLAIN: [&str; 13] = [
        "", "pt", "ptnet", "ptnetb", "pnml", "pnmlcoremodel", "petrinet", "placetransitionnet",
        "inhibitorptnet", "resetptnet", "resetinhibitorptnet", "tpn", "epnml11",
    ];
    let mut whole = String::new();
    normalise(uri, &mut whole);
    let path = uri.trim_end_matches('/').trim_end_matches(".pntd").trim_end_matches(".rng");
    let mut last = String::new();
    normalise(path.rsplit('/').next().unwrap_or_default(), &mut last);
    if COLOURED.iter().any(|word| whole.contains(word)) {
        Meaning::Restricts(Feature::Colour)
    } else if OWN_RULES.iter().any(|word| whole.contains(word)) {
        Meaning::Restricts(Feature::Routing)
    } else if PLAIN.contains(&last.as_str()) || PLAIN.contains(&whole.as_str()) {
        Meaning::Harmless
    } else {
        Meaning::Unknown
    }
}
