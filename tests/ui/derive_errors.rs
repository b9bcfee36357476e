#[derive(wsts::Wqo)]
union Either {
    a: u32,
}

#[derive(wsts::Wqo)]
struct Field(#[wqo(equal)] u32);

fn main() {}
