#![deny(deprecated)]

wsts::include_model!("include_nets.pnml");
wsts::include_model!("include_nets.net");

fn main() {}
