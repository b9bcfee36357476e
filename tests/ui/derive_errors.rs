#[derive(wsts::Wqo)]
union Either {
    a: u32,
}

#[derive(wsts::Wqo)]
struct Field(#[wqo(equal)] u32);

#[derive(wsts::Wqo)]
enum Variant {
    #[wqo(crate = wsts)]
    One(u32),
}

#[derive(wsts::Wqo)]
#[wqo(eq)]
struct Whole(u32);

#[derive(wsts::Wqo)]
struct Empty(#[wqo()] u32);

#[derive(wsts::Wqo)]
struct Parameter<#[wqo(eq)] T>(T);

#[derive(wsts::Wqo)]
enum Nat {
    Zero,
    Next(Box<Nat>),
}

#[derive(PartialEq, wsts::Wqo)]
struct List<T>(T, #[wqo(eq)] Option<Box<Self>>);

fn main() {}
