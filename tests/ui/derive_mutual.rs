#[derive(wsts::Wqo)]
enum Even {
    Zero,
    Next(Box<Odd>),
}

#[derive(wsts::Wqo)]
struct Odd(Even);

fn main() {}
