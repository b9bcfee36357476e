//! Timed nets in the user's names.

use super::{
    Names, Show, all_explored, exhausted_classic, explain_classic, listing, net, write_config,
};
use crate::ProofKind;
use wsts_checker::classic::Certificate;
use wsts_checker::net::{Net, Start};
use wsts_checker::timed::{Age, Config, Region, Step, Timed, TimedProof, Token};

impl Show for Timed {
    fn explain(
        &self,
        start: &Start,
        certificate: &Self::Certificate,
    ) -> Option<(ProofKind, Vec<String>)> {
        explain_classic(certificate, |proof| match proof {
            TimedProof::Untimed(proof) => net::proof_text(&self.net, start, proof),
            TimedProof::Regions(all) => {
                (ProofKind::Finite, vec![all_explored(all.len(), "regions")])
            }
            TimedProof::Basis(basis) => {
                let lead = "with fractions 0 < f1 < f2 < … < 1:".to_owned();
                (
                    ProofKind::Invariant,
                    [
                        vec![lead],
                        listing(
                            "no run covers",
                            basis.iter().map(|region| region_text(self, region)),
                        ),
                    ]
                    .concat(),
                )
            }
        })
    }

    fn exhausted(certificate: Self::Certificate) -> Vec<Config> {
        exhausted_classic(certificate)
    }

    fn allows(&self, start: &Start, certificate: &Self::Certificate, config: &Config) -> bool {
        let Certificate::Proof(proof) = certificate else { return true };
        match proof {
            TimedProof::Untimed(proof) => net::allows(&self.net, start, proof, &config.untimed()),
            TimedProof::Basis(basis) => !basis.iter().any(|least| least.leq(&self.region(config))),
            TimedProof::Regions(_) => true,
        }
    }

    fn cells(&self, config: &Config) -> Vec<(String, String)> {
        let ages = |tokens: &[(u32, Age)]| {
            tokens.iter().map(|token| token.1.to_string()).collect::<Vec<_>>().join(", ")
        };
        let places = config
            .tokens
            .chunk_by(|a, b| a.0 == b.0)
            .map(|all| (self.net.counter_name(all[0].0), format!("[{}]", ages(all))));
        places.chain(self.net.cells(&config.values)).collect()
    }

    fn gauges(&self) -> Vec<String> {
        self.net.gauges()
    }

    fn measure(&self, config: &Config, each: &mut dyn FnMut(usize, u32)) {
        self.net.measure(&config.untimed(), each);
    }

    fn net(&self) -> Option<&Net> {
        Some(&self.net)
    }

    fn show_config(&self, config: &Config) -> String {
        let group = |equal: &[(u32, Age)]| {
            (format!("{}({})", self.net.counter_name(equal[0].0), equal[0].1), equal.len() as u32)
        };
        let (groups, mut text): (Vec<_>, _) =
            (config.tokens.chunk_by(PartialEq::eq).map(group).collect(), String::new());
        let _ = write_config(
            &mut text,
            groups.iter().map(|(name, count)| (name.as_str(), *count)),
            &[],
        );
        text + &self.net.show_config(&config.values)[2..]
    }

    fn show_step(&self, _: &Config, step: &Step) -> String {
        let label =
            &self.net.layout.rules[self.net.transitions[step.transition as usize].rule as usize];
        if step.delay == Age::ZERO {
            label.clone()
        } else {
            format!("wait {}, {label}", step.delay)
        }
    }

    fn rules(&self, _: &Config, step: &Step) -> Vec<u32> {
        vec![self.net.transitions[step.transition as usize].rule]
    }

    fn load(&self, config: &Config) -> Vec<(u32, u32)> {
        self.net.load(&config.untimed())
    }
}

fn region_text(timed: &Timed, region: &Region) -> String {
    let token = |token: &Token| {
        let (name, whole) = (timed.net.counter_name(token.place), token.half / 2);
        match token.rank {
            u32::MAX if token.half == 0 => name,
            u32::MAX => format!("{name}(> {whole})"),
            0 => format!("{name}({whole})"),
            rank => format!("{name}({whole} + f{})", rank / 2),
        }
    };
    let tokens: Vec<_> = region.tokens.iter().map(token).collect();
    format!("{{ {} }}{}", tokens.join(", "), &timed.net.show_config(&region.values)[2..])
}
