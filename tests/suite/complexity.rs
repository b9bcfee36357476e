//! The paper's sections 4 and 5, with its reference values.

use wsts::complexity::Instruction::{Accept, Decrement, Increment};
use wsts::complexity::{
    self, BigUint, Bound, Class, Construction, Control, OrderType, Ordinal, cichon, hardy,
};
use wsts::order::{Finite, Majoring, Multiset, Sum, Word};

use crate::{grid, limits, violated};

fn ordinal(text: &str) -> Ordinal {
    text.parse().unwrap()
}

#[test]
fn ordinals_parse_print_and_compute() {
    for (text, printed) in [
        ("1 + w", "ω"),
        ("ω² + ω·2+w+ 1", "ω^2 + ω·3 + 1"),
        ("w^w^2*3 + w^(w+1)", "ω^ω^2·3 + ω^(ω + 1)"),
        ("(w+1)*2", "ω·2 + 1"),
        ("w*0", "0"),
    ] {
        assert_eq!((ordinal(text).to_string(), ordinal(printed)), (printed.into(), ordinal(text)));
    }
    assert!(
        ["0", "7", "w", "w+1", "w*2", "w^2", "w^w", "w^(w+1)", "w^w^w"]
            .map(ordinal)
            .is_sorted_by(|a, b| a < b)
    );
    assert_eq!(ordinal("w + 1").natural_sum(&ordinal("w^2 + w")), ordinal("w^2 + w*2 + 1"));
    assert_eq!(
        ordinal("w + 1").natural_product(&ordinal("w^w + 2")),
        ordinal("w^(w+1) + w^w + w*2 + 2")
    );
    assert_eq!(
        ordinal("w^w^4 + w^(w^3 + w^2)").fundamental(&4u32.into()),
        Some(ordinal("w^w^4 + w^(w^3 + w*5)"))
    );
    assert_eq!(
        (ordinal("w + 1").fundamental(&1u32.into()), ordinal("w").predecessor()),
        (None, None)
    );
    assert_eq!(
        "ω + x".parse::<Ordinal>().unwrap_err().to_string(),
        "expected a number, `ω` or `(` at column 5"
    );
    assert!("w^".repeat(100_000).parse::<Ordinal>().is_err());
}

#[test]
fn hardy_and_cichon_have_the_reference_values() {
    let table: [(&str, &[u32], &[u32]); 6] = [
        ("ω", &[1, 3, 5, 7], &[1, 2, 3, 4]),
        ("ω·2", &[3, 7, 11, 15], &[3, 6, 9, 12]),
        ("ω²", &[1, 7, 23, 63], &[1, 6, 21, 60]),
        ("ω² + ω + 1", &[63, 383, 2047, 10239], &[63, 382, 2045, 10236]),
        ("ω³", &[1, 2047], &[1, 2046]),
        ("ω^ω", &[1, 7], &[1, 6]),
    ];
    for (h, (text, values, lengths)) in [Control::successor(), Control::new(|x| x + 1u32)]
        .iter()
        .flat_map(|h| table.map(|row| (h, row)))
    {
        for (x, (&value, &length)) in (0u32..).zip(values.iter().zip(lengths)) {
            assert_eq!(hardy(h, &ordinal(text), x, &limits()).exact(), Some(&value.into()));
            assert_eq!(cichon(h, &ordinal(text), x, &limits()).exact(), Some(&length.into()));
            assert_eq!(
                complexity::hardy_steps(h, ordinal(text), x).last(),
                Some((Ordinal::ZERO, value.into()))
            );
        }
    }
    let h = Control::successor();
    assert_eq!(
        hardy(&h, &ordinal("ω²"), 100u32, &limits()).exact(),
        Some(&((BigUint::from(101u32) << 101) - 1u32))
    );
    assert_eq!(hardy(&h, &ordinal("ω^ω"), 3u32, &limits()).to_string(), "h^(ω^ω)(3)");
    assert_eq!(hardy(&h, &ordinal("ω²"), 100u32, &limits().work(10)).exact(), None);
}

#[test]
fn longest_bad_sequences_respect_the_theorem() {
    let g = Control::successor();
    for (n, length) in [(0, 1), (1, 8), (2, 39)] {
        let longest =
            complexity::longest_bad_sequence(complexity::vectors::<2>, &g, n, &limits()).unwrap();
        assert!(
            longest.len() == length
                && complexity::is_bad(&longest)
                && complexity::is_controlled(&longest, &g, n)
        );
    }
    assert_eq!(
        [0, 1].map(|n| complexity::length_bound(2, &g, n, &limits()).to_string()),
        ["1", "13"]
    );
    assert!(!complexity::is_bad(&[2u32, 1, 1]) && !complexity::is_controlled(&[1u32, 3], &g, 1));
}

#[test]
fn order_types_compose() {
    assert_eq!(<([u32; 2], Sum<bool, u8>)>::order_type(), ordinal("ω^3 + ω^2·2"));
    assert_eq!(
        [Word::<Finite<3>>::order_type(), Word::<u32>::order_type()],
        ["ω^ω^2", "ω^ω^ω"].map(ordinal)
    );
    assert_eq!(
        [Multiset::<Finite<3>>::order_type(), Majoring::<[u32; 2]>::order_type()],
        ["ω^3", "ω^ω"].map(ordinal)
    );
}

wsts::broadcast_protocol! {
    protocol Choice { locations S, Q, A, B; messages m; S -[m!!]-> S; Q -[m??]-> A; Q -[m??]-> B; }
}

#[test]
fn bounds_come_from_the_model() {
    let first = &Bound::of::<crate::Tower>().witnesses[0];
    assert_eq!(
        (&first.property[..], first.length.to_string()),
        ("reaches_four", "h_(ω^5)(4)".into())
    );
    assert_eq!(Bound::of::<Choice>().pseudopredecessors.to_string(), "2x + 1");
    assert_eq!(Bound::of::<crate::AlternatingBit>().order_type, Some(ordinal("ω^(ω·2)·4")));
    let classes = [
        Bound::of::<crate::Tower>(),
        Bound::of::<crate::Double>(),
        Bound::of::<crate::AlternatingBit>(),
        Bound::of::<crate::Video>(),
    ];
    assert_eq!(
        classes.map(|bound| bound.class),
        [Class::Ackermann, Class::Undecidable, Class::HyperAckermann, Class::EpsilonZero]
    );
}

/// Whether the target is coverable, which the built system and the source text must agree on.
fn covers(construction: Result<Construction, wsts::counter::BuildError>) -> bool {
    let construction = construction.unwrap();
    let holds = violated(&construction.source()).is_empty();
    assert_eq!(
        construction.check(&limits()).unwrap().outcome().as_str(),
        if holds { "holds" } else { "violated" }
    );
    holds
}

#[test]
fn protocols_weakly_compute_hardy_functions_and_their_inverses() {
    for (text, x, value) in [
        ("0", 2, 2),
        ("3", 1, 4),
        ("ω", 2, 5),
        ("ω·2", 1, 7),
        ("ω²", 1, 7),
        ("ω³", 0, 1),
        ("ω² + 1", 0, 7),
        ("ω²", 2, 23),
    ] {
        let alpha = ordinal(text);
        assert!(
            covers(Construction::hardy(&alpha, x, value))
                && !covers(Construction::hardy(&alpha, x, value + 1)),
            "{text}"
        );
        assert!(
            covers(Construction::inverse(&alpha, x, value))
                && !covers(Construction::inverse(&alpha, x, value - 1)),
            "{text}"
        );
    }
    assert!(Construction::hardy(&ordinal("ω^ω"), 1, 1).is_err());
}

#[test]
fn the_reduction_covers_exactly_when_the_machine_accepts() {
    // Counts to `n`, and accepts if that has the parity `odd`. The space is `H^ω(1) = 3`.
    for [n, odd] in grid::<2>(5).map(|pair| pair.map(|n| n as usize)).filter(|pair| pair[1] < 2) {
        let exit = |is_odd: usize| if is_odd == odd { n + 2 } else { 99 };
        let mut program: Vec<_> = (1..=n).map(|next| Increment { counter: 0, next }).collect();
        program.extend([
            Decrement { counter: 0, next: n + 1, if_zero: exit(0) },
            Decrement { counter: 0, next: n, if_zero: exit(1) },
            Accept,
        ]);
        assert_eq!(
            covers(Construction::minsky(&program, &Ordinal::omega(), 1)),
            n <= 3 && n % 2 == odd,
            "{n} {odd}"
        );
    }
}
