wsts::petri_net! {
    net N {
        places X, Y, Odd;
        shared up: bool = true;
        {} -> { X: 2 } if up;
        {} -> {} if up set up = false;
        { X: 2 } -> { Y } if !up;
        last: { X } -> { Odd } if !up && none(X);
        init {};
        #[budget(100_000)]
        assert even: never { Odd };
    }
}

fn main() {}
