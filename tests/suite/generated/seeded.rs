//! Seeded models, which mix the constructs as nobody would by hand.

use super::agreement::agrees;

#[test]
// Within a function, the properties do not become tests of their own, which many would fail.
#[allow(deprecated, unnameable_test_items)]
fn steps_are_those_of_the_lowered_model() {
    wsts::include_model!("../../models/seeded.wsts");

    agrees::<Counting3>();
    agrees::<Counting17>();
    agrees::<Counting31>();
    agrees::<Counting45>();
    agrees::<Counting59>();
    agrees::<Counting73>();
    agrees::<Counting87>();
    agrees::<Data2>();
    agrees::<Data14>();
    agrees::<Data26>();
    agrees::<Data38>();
    agrees::<Data50>();
    agrees::<Data62>();
    agrees::<Data74>();
    agrees::<Data86>();
    agrees::<Data98>();
    agrees::<Progress7>();
    agrees::<Progress37>();
    agrees::<Progress67>();
    agrees::<Progress97>();
}
