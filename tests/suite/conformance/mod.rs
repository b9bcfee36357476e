//! Real code against its model. Those tests that need loom or shuttle are in `examples/real-code`.

mod crowd;
mod data;
mod monitor;
mod refines;

use wsts::conformance::{ParseStepError, rules};

wsts::broadcast_protocol! {
    protocol Gate {
        locations Idle, Asleep, Woken, Inside, Yes, No, Child;
        messages wake, poll;
        shared open: bool = true;
        shared turn: 0..=2 = 0;

        enter:  Idle | Woken -> Inside if open && (turn == 0 || turn == 1) && none(Inside);
        close:  Idle -> Idle set open = false, turn = 2;
        sleep:  Idle -> Asleep;
        wake:   Inside -[wake!]-> Inside;
        woken:  Asleep -[wake?]-> Woken;
        poll:   Inside -[poll!!]-> Inside;
        yes:    Idle -[poll??]-> Yes;
        no:     Idle -[poll??]-> No;
        cheer:  Yes -> Yes;
        grumble: No -> No;
        fork:   Idle -[spawn(Child)]-> Idle;
        exit:   Child -> _;

        init { Idle: 2.. };
    }
}

wsts::petri_net! {
    net Kitchen {
        places Flour, Dough, Bread;
        shared hot: bool = false;

        knead: { Flour: 2 } -> { Dough };
        heat:  {} -> {} set hot = true;
        bake:  { Dough } -> { Bread } if hot && none(Bread);

        init { Flour: 1..=4 };
    }
}

wsts::channel_system! {
    #[allow(unmatched_message)]
    system Post {
        lossy channel wire: ping, pong;
        process client {
            locations Start, Half, Sent;
            init Start;
            first:  Start -[wire!ping]-> Half;
            second: Half -[wire!pong]-> Sent;
        }
        process server {
            locations Idle, Met;
            init Idle;
            meet: Idle -[wire?pong]-> Met;
        }
    }
}

wsts::timed_net! {
    timed net Lease {
        places Granted, Used, Stale;

        touch:  { Granted(age <= 5) } -> { Used(age) };
        expire: { Granted(_ > 5) } -> { Stale };

        init { Granted: 1.. };
    }
}

/// Asserts that `text` has each of `parts`.
#[track_caller]
fn says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    assert!(parts.iter().all(|part| text.contains(part)), "wanted {parts:?} in:\n{text}");
}

#[test]
fn a_driver_can_list_and_parse_the_rules() {
    let all = rules(&Gate);
    let labels: Vec<_> = all.iter().map(|rule| rule.label()).collect();
    assert_eq!(labels.join(" "), "enter close sleep wake poll cheer grumble fork exit");
    assert_eq!(all[0].sources().collect::<Vec<_>>(), ["Idle", "Woken"]);
    assert_eq!(all[2].text(), "Idle -> Asleep");
    assert_eq!([all[0].step(), all[2].step()], [None, Some(gate::Step::Sleep)]);
    assert_eq!(rules(&Kitchen)[0].sources().collect::<Vec<_>>(), ["Flour"]);

    assert_eq!("sleep".parse(), Ok(gate::Step::Sleep));
    assert_eq!("client: first".parse(), Ok(post::Step::ClientFirst));
    assert_eq!("enter".parse::<gate::Step>(), Err(ParseStepError::Choice("enter".into())));
    assert_eq!("woken".parse::<gate::Step>(), Err(ParseStepError::Unknown("woken".into())));
}
