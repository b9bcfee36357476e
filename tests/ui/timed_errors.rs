wsts::timed_net! {
    timed net T {
        places A, B;
        { A(2 < x < 1) } -> {};
        { A(x) } -> { B(y), B(x < 1) };
        { A(x): 2 } -> {} reset B if some(B);
    }
}

fn main() {}
