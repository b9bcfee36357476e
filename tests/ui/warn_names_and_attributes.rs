#![deny(deprecated, unknown_lints)]

wsts::broadcast_protocol! {
    #[allow(no_such_lint)]
    protocol Doors {
        locations Outside, Inside;
        shared turn: { front, back } = back;
        shared back: { front, back } = front;
        #[expect(dead_rule)]
        Outside -> Inside if turn == back;
        init { Outside };
        assert alone: never { Inside: 2 };
        assert leaves: eventually not { Inside };
        #[budget(10)]
        test ends: terminates;
    }
}

fn main() {}
