//! `wsts::counter`

use std::error::Error;
use std::fmt::Debug;
use std::hash::Hash;
use std::ops::{Not, RangeInclusive};

use wsts::counter::{
    BuildError, Builder, Condition, Config, Counter, Rule, Start, Step, System, Variable,
};
use wsts::{Claim, Limits, Verdict, Wqo};

use crate::{Data, Key};

fn building(counter: Counter, variable: Variable) {
    let mut builder: Builder = Builder::new();
    let _: [Counter; 2] = [builder.counter("a"), builder.counter(String::new())];
    let _: Result<Variable, BuildError> = builder.variable("v", ["a", "b"]);
    let _: Result<(), BuildError> = builder.rule(String::new(), Rule::new());
    let _: fn(Builder) -> System = Builder::build;
    let _: [fn(Rule, Counter, u32) -> Rule; 2] = [Rule::take, Rule::give];
    let _: Rule = Rule::new().route(counter, [counter]).route(counter, None);
    let _: fn(Rule, Condition) -> Rule = Rule::when;
    let _: fn(Rule, Variable, u32) -> Rule = Rule::set;
    let _: fn(Rule, Variable, Variable, i64) -> Rule = Rule::set_from;
    let _: Start = Start::new().count(counter, 1u32..).count(counter, ..=2).value(variable, 0u32);
    let _: [Condition; 2] = [Condition::TRUE, Condition::FALSE];
    let _: [Condition; 2] = [Condition::at_least([counter], 1u32), Condition::at_most(None, 1u32)];
    let _: fn(Variable, RangeInclusive<u32>) -> Condition = Condition::among;
    let _: [fn(Condition, Condition) -> Condition; 2] = [Condition::and, Condition::or];
    let _ = [
        BuildError::Overflow,
        BuildError::TooComplex,
        BuildError::OutOfRange,
        BuildError::Misplaced,
        wsts::Overflow.into(),
    ];
}

fn asking() {
    type Answer = Result<Verdict<Config, Step>, BuildError>;
    let _: fn(&System, &Start, &Claim<Condition>, &Limits) -> Answer = System::check;
    let _: fn(&System, &Start) -> Result<Config, BuildError> = System::config;
    let _: fn(&System, &Config) -> String = System::describe;
    let _: for<'a> fn(&'a System, &Step) -> Option<&'a str> = System::label;
    let _: fn(&Config, Counter) -> u32 = Config::count;
    let _: fn(&Config, Variable) -> Option<u32> = Config::value;
}

fn traits() {
    implements!(Counter => Key + Copy);
    implements!(Variable => Data + Copy + Hash);
    implements!(BuildError => Data + Copy + Error);
    implements!(Rule, Start, Condition, System => Clone + Debug + Send + Sync);
    implements!(Rule, Start, Builder => Debug + Default + Send + Sync);
    implements!(Condition => Not<Output = Condition>);
    implements!(Config => Key + Default + Wqo);
    implements!(Step => Data + Hash);
    implements!(System => wsts::System<Config = Config, Step = Step>);
    #[cfg(feature = "serde")]
    implements!(Config, Step => crate::Serde);
}
