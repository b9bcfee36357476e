use wsts_formats::Format::Pnml;

use crate::{assert_most, assert_refused, warnings};

/// `t` moves the three tokens of `p` to `q` one by one, and `u` does nothing. Each of the `parts`
/// fills the hole of its name.
fn net(parts: &[(&str, &str)]) -> String {
    let mut text = "<pnml xmlns:e='urn:editor'><net id='n' {type}><page id='g'>\
        <place id='p'><initialMarking><text>3</text></initialMarking>{p}</place><place id='q' {q=}>{q}</place>\
        <transition id='t' {t=}>{t}</transition><transition id='u' {u=}>{u}</transition>\
        <arc source='p' target='t' {in=}>{in}</arc><arc source='t' target='q'>{out}</arc>\
        {page}</page></net>{root}</pnml>"
        .to_owned();
    for hole in ["type", "p", "q=", "q", "t=", "t", "u=", "u", "in=", "in", "out", "page", "root"] {
        let part = parts.iter().find(|(name, _)| *name == hole).map_or("", |(_, part)| part);
        text = text.replace(&format!("{{{hole}}}"), part);
    }
    text
}

fn inscription(term: &str) -> String {
    format!("<inscription><structure>{term}</structure></inscription>")
}

#[test]
fn special_arcs_keep_their_tokens() {
    let key = |tokens: u32, arc: &str| {
        let page = format!("<place id='k' initialMarking='{tokens}' capacity='2'/>{arc}");
        net(&[("page", &page)])
    };
    for arc in [
        "<arc source='k' target='t' weight='2'><arctype><text>read</text></arctype></arc>",
        "<arc source='t' target='k' weight='2'><type value='test'/></arc>",
        "<arc source='k' target='t' weight='2'><type><text>both</text></type></arc>",
    ] {
        assert_most(Pnml, &key(2, arc), "q", 3);
        assert_most(Pnml, &key(1, arc), "q", 0);
    }
    let reset = "<arc source='k' target='t' type='read'/><arc source='k' target='t' type='reset'/>";
    assert_most(Pnml, &key(2, reset), "q", 1);
    let beside = net(&[("page", "<arc source='p' target='t' type='read' weight='2'/>")]);
    assert_most(Pnml, &beside, "q", 2);
    assert!(warnings(Pnml, &beside)[0].contains("both read and taken"));
}

#[test]
fn numbers_have_many_forms() {
    let two = "<subterm><numberconstant value='2'><positive/></numberconstant></subterm>";
    let dots = format!("<numberof>{two}<subterm><dotconstant/></subterm></numberof>");
    for (weight, most) in [
        (inscription(&dots), 6),
        (inscription(&format!("<add><subterm>{dots}</subterm>{two}</add>")), 12),
        (inscription(&dots).replace("<structure>", "<text>2'dot</text><structure>"), 6),
        ("<inscription><text>1<![CDATA[0]]>&#48;</text></inscription>".into(), 300),
    ] {
        assert_most(Pnml, &net(&[("out", &weight)]), "q", most);
    }
    let red = net(&[
        ("page", "<token id='Red'/>"),
        ("out", "<inscription><value>Red,2</value></inscription>"),
    ]);
    assert_most(Pnml, &red, "q", 6);
    assert_refused(Pnml, &red.replace("<token ", "<token id='Default'/><token "), "coloured");
    assert_refused(Pnml, &red.replace("<text>3", "<text>Blue,3"), "`Blue` and `Red`");
}

#[test]
fn what_restricts_nothing_is_skipped_in_silence() {
    let pipe = "<orientation><value>0</value></orientation><rate><value>1.5</value></rate>\
        <timed><value>true</value></timed><infiniteServer><value>false</value></infiniteServer>\
        <priority><value>2</value></priority>";
    let tapaal = "angle='0' displayName='true' distribution='constant' value='1.0' firingMode='Random' \
        nameOffsetX='0' player='0' positionY='1' priority='0' urgent='false' weight='1.0'";
    let stochastic = "<toolspecific tool='StochasticPetriNet' version='0.2'>\
        <property key='distributionType'>IMMEDIATE</property><property key='priority'>1</property>\
        <property key='invisible'>true</property><property key='weight'>0.5</property></toolspecific>";
    let cases: &[&[(&str, &str)]] = &[
        &[
            ("t", pipe),
            ("u", pipe),
            ("in", "<tagged><value>false</value></tagged><arcpath id='0'/>"),
        ],
        &[
            ("t=", tapaal),
            ("q=", "invariant='&lt; inf'"),
            (
                "q",
                "<type><text>dot</text><structure><usersort declaration='dot'/></structure></type><hlinitialMarking/>",
            ),
            ("root", "<k-bound bound='3'/><feature isColored='false' isTimed='false'/>"),
        ],
        &[("t", stochastic), ("u", stochastic)],
        &[(
            "t",
            "<toolspecific tool='WoPeD'><time>5</time><timeUnit>1</timeUnit><operator id='o' type='104'/><subprocess>false</subprocess></toolspecific>",
        )],
        &[
            ("t=", "guard='true'"),
            (
                "t",
                "<toolspecific tool='ProM' activity='$invisible$' localNodeID='1'/><writeVariable>x</writeVariable>",
            ),
            (
                "page",
                "<finalmarkings><marking><place idref='q'><text>1</text></place></marking></finalmarkings>",
            ),
        ],
        &[(
            "t",
            "<delay><interval xmlns='http://www.w3.org/1998/Math/MathML' closure='closed-open'><cn>0</cn><ci>infty</ci></interval></delay>",
        )],
        &[(
            "page",
            "<toolspecific tool='nupn'><structure safe='true'><unit id='u'><places>p</places></unit></structure></toolspecific>",
        )],
        &[
            ("in=", "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:type='Arc'"),
            ("in", "<type><text>ordinary</text></type>"),
        ],
        &[("type", "type='P/T net'"), ("page", "<!-- \u{1} -->")],
    ];
    for parts in cases {
        assert_eq!(warnings(Pnml, &net(parts)), [""; 0], "{parts:?}");
        assert_most(Pnml, &net(parts), "q", 3);
    }
    let module = net(&[]).replace("<net", "<module><net").replace("</net>", "</net></module>");
    assert_most(Pnml, &format!("\n<?xml version='1.0'?>{module}"), "q", 3);
}

#[test]
fn what_changes_behaviour_is_refused_by_name() {
    let variable = inscription("<variable refvariable='k'/>");
    let other = inscription("<dotconstant/>").replace("<structure>", "<text>2</text><structure>");
    for (hole, part, cause) in [
        ("type", "type='http://example.org/yawl'", "yawl"),
        ("type", "type='RefNet'", "firing rules"),
        ("page", "<page><net><place id='x'/></net></page>", "sub-net"),
        ("page", "<group><place id='x'/></group>", "sub-net"),
        ("page", "<instance id='i' ref='m'/>", "`instance`"),
        ("page", "<Arc source='q' target='u'/>", "did you mean `arc`"),
        (
            "page",
            "<toolspecific tool='T'><priorities><over a='t' b='u'/></priorities></toolspecific>",
            "priority",
        ),
        (
            "page",
            "<referencePlace id='r' ref='q'><initialMarking><text>1</text></initialMarking></referencePlace>",
            "marking",
        ),
        ("root", "<module><net/></module>", "several nets"),
        ("root", "<feature isStochastic='true'/>", "`isStochastic`"),
        (
            "t",
            "<toolspecific tool='WoPeD'><subprocess>true</subprocess></toolspecific>",
            "`subprocess`",
        ),
        ("t", "<priority><value>2</value></priority>", "priority"),
        ("t", "<toolspecific tool='T' priority='3'/>", "priority"),
        ("t", "<timed><value>true</value></timed>", "immediate and timed"),
        ("t=", "type='immediate'", "immediate and timed"),
        ("t", "<rate><value>0</value></rate>", "`rate`"),
        (
            "t",
            "<delay><interval closure='closed'><cn>0</cn><cn>1</cn></interval></delay>",
            "`delay`",
        ),
        ("t", "<e:delay min='2' max='3'/>", "timed net"),
        (
            "t",
            "<toolspecific tool='T'><data><property name='eft' value='2'/></data></toolspecific>",
            "`eft`",
        ),
        (
            "t",
            "<toolspecific tool='T'><property key='distributionType'>UNIFORM</property></toolspecific>",
            "timed net",
        ),
        ("t=", "urgent='true'", "timed net"),
        ("t=", "guard='x &gt; 1'", "guard"),
        ("t", "<condition><structure><false/></structure></condition>", "guard"),
        ("t", "<downlink><text>n:go()</text></downlink>", "`downlink`"),
        ("t", "<type><text>XOR</text></type>", "firing rule"),
        ("q=", "invariant='&lt;= 0'", "timed net"),
        ("t=", "eft='inf'", "timed net"),
        ("q", "<marking><value>1</value></marking>", "`<initialMarking>`"),
        ("q", "<toolspecific tool='T'><capacity>1</capacity></toolspecific>", "capacity"),
        ("p", "<initialMarking><text>4</text></initialMarking>", "given twice"),
        ("in", "<toolspecific tool='T'><inhibitor/></toolspecific>", "arc type"),
        ("in=", "multiplicity='2'", "weight"),
        ("in=", "type='read' arctype='reset'", "given twice"),
        ("out", &variable, "`variable`"),
        ("out", &other, "different numbers"),
        ("out", "<inscription><term n='2'/></inscription>", "`term`"),
    ] {
        assert_refused(Pnml, &net(&[(hole, part)]), cause);
    }
}

#[test]
fn the_unknown_gets_one_warning_for_each_name() {
    let cases: &[(&[(&str, &str)], &str)] = &[
        (&[("t", "<mood><a/><b c='1'/></mood>"), ("u", "<mood/>")], "element `mood`"),
        (&[("t=", "mood='1'"), ("q=", "mood='2'")], "attribute `mood`"),
        (&[("in=", "e:weight='2'")], "`e:weight`"),
        (&[("in", "<e:inscription><text>2</text></e:inscription>")], "`inscription`"),
        (&[("in", "<inscription><text>1</text><mood/></inscription>")], "`mood`"),
        (&[("p", "<toolspecific tool='Acme'><mood/></toolspecific>")], "`mood` of the tool `Acme`"),
        (&[("type", "type='urn:mine'")], "`urn:mine`"),
    ];
    for (parts, name) in cases {
        let warnings = warnings(Pnml, &net(parts));
        assert!(warnings.len() == 1 && warnings[0].contains(name), "{warnings:?}");
        assert_most(Pnml, &net(parts), "q", 3);
    }
}

#[test]
fn nodes_are_found_by_id_and_by_name() {
    let text = net(&[
        ("q", "<name><text>order\n  sent</text></name>"),
        ("p", "<name><text>q</text></name>"),
        ("u=", "name='idle'"),
    ]);
    let mut import = Pnml.read(&text).unwrap();
    assert_eq!(import.names().collect::<Vec<_>>(), ["p", "order sent"]);
    assert_eq!([import.find("q"), import.find("order sent")], [[1], [1]]);
    assert!(import.ambiguity("q").unwrap().contains("the place `p`"));
    assert_eq!(import.ambiguity("p"), None);
    assert_eq!([import.transition("u"), import.transition("idle")], [Some(1), None]);
    assert!(import.restore_line_breaks());
    assert_eq!(import.names().collect::<Vec<_>>(), ["p", "order\n  sent"]);
}

#[test]
fn malformed_xml_is_refused() {
    for (text, cause) in [
        ("<pnml><net></pnml></net>", "expected the end of `net`"),
        ("<pnml><net>", "ends inside the element `net`"),
        ("<pnml a='1' a='2'/>", "given twice"),
        ("<pnml><x:net/></pnml>", "prefix `x`"),
        ("<pnml>a & b</pnml>", "`&amp;`"),
        ("<pnml/><pnml/>", "not well-formed"),
        ("<!DOCTYPE pnml [<!ATTLIST arc type CDATA 'reset'>]><pnml/>", "DTD"),
    ] {
        assert_refused(Pnml, text, cause);
    }
}
