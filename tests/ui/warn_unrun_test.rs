#![deny(deprecated)]

wsts::petri_net! {
    net N { places A; init { A }; test runs: bounded; }
}

fn main() {
    wsts::petri_net! {
        net N { places A; init { A }; test runs: bounded; #[expect(unrun_test)] test known: bounded; }
    }
}
