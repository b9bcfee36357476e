wsts::petri_net! {
    lossy net N {
        places A, B;
        { A | B } -> { B: 1.. };
        { A(x) } -> {} reset A transfer A -> B;
        { A } -> {} if !none(B);
    }
}

fn main() {}
