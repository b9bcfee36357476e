wsts::include_model!("include_errors.wsts");
wsts::include_model!("missing.wsts");

fn main() {}
