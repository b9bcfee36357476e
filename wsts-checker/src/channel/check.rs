//! The claims of a channel system, and all that their checks assume.

use super::{Action, ChannelProof, Channels, Config, Pattern, Step, invariant};
use crate::classic::{self, Certificate, Classic, Question, wrong_form};
use crate::embed::is_subword;
use crate::{Checkable, Claim, Confirmed, Goal, Meter, Refusal, ensure, require};

impl Channels {
    pub(super) fn has_location(&self, process: usize, location: u32) -> bool {
        self.processes.get(process).is_some_and(|it| (location as usize) < it.locations.len())
    }

    pub(super) fn has_message(&self, channel: usize, message: u32) -> bool {
        self.channels.get(channel).is_some_and(|it| (message as usize) < it.messages.len())
    }

    /// Whether there is one location for each process, and it is its own.
    pub(super) fn has_locations(&self, locations: &[u32]) -> bool {
        locations.len() == self.processes.len()
            && locations.iter().enumerate().all(|(process, &at)| self.has_location(process, at))
    }

    /// Whether there is one word for each channel, made of its own messages.
    fn has_words(&self, words: &[Vec<u32>]) -> bool {
        let is_word = |at: usize| words[at].iter().all(|&message| self.has_message(at, message));
        words.len() == self.channels.len() && (0..words.len()).all(is_word)
    }

    /// Confirms that the system and the claim name only what exists.
    fn validate(&self, claim: &Claim<Vec<Pattern>>) -> Result<(), Refusal> {
        require(self.has_locations(&self.initial().locations), "a process starts nowhere")?;
        for channel in &self.channels {
            let is_ranked = channel.priorities.len() == channel.messages.len()
                && (!channel.lossy || channel.priorities.iter().all(|&priority| priority == 0));
            ensure!(is_ranked, "channel `{}`: its priorities do not fit it", channel.name);
        }
        for rule in &self.rules {
            let is_location = |&at: &u32| self.has_location(rule.process as usize, at);
            let is_action = |it: Action| self.has_message(it.channel as usize, it.message);
            let fits = rule.from.iter().chain([&rule.to]).all(is_location)
                && rule.action.is_none_or(is_action);
            ensure!(fits, "rule `{}`: it is not about this system", rule.label);
        }
        for Pattern { locations, words } in claim.target().into_iter().flatten() {
            let fits = locations.len() == self.processes.len() && self.has_words(words);
            require(fits, "the target is not about this system")?;
            // A loop is repeated with the help of drops, which must not lead out of the target.
            let is_kept = matches!(claim.goal(), Goal::Never(_)) || words.iter().all(Vec::is_empty);
            require(is_kept, "the target of `eventually not` names messages")?;
        }
        Ok(())
    }
}

impl Checkable for Channels {
    type Start = ();
    type Claim = Claim<Vec<Pattern>>;
    type Certificate = Certificate<Config, Step, ChannelProof>;

    fn starts(&self, (): &()) -> impl Iterator<Item = Config> {
        std::iter::once(self.initial())
    }

    fn confirm(
        &self,
        start: &(),
        claim: &Self::Claim,
        certificate: &Self::Certificate,
        meter: &mut dyn Meter,
    ) -> Result<Confirmed<Self>, Refusal> {
        self.validate(claim)?;
        if let Certificate::Finite(configs) = certificate {
            for (at, Config { locations, words }) in configs.iter().enumerate() {
                let fits = self.has_locations(locations) && self.has_words(words);
                ensure!(fits, "configuration {at}: it is not about this system");
            }
        }
        classic::confirm(self, start, claim, certificate, meter)
    }
}

impl Classic for Channels {
    type Target = Vec<Pattern>;
    type Proof = ChannelProof;

    fn is_start(&self, (): &(), config: &Config) -> bool {
        *config == self.initial()
    }

    fn is_parametric(&self, (): &()) -> bool {
        false
    }

    fn covers(&self, config: &Config, target: &Vec<Pattern>) -> bool {
        target.iter().any(|pattern| {
            let mut locations = pattern.locations.iter().zip(&config.locations);
            let mut words = pattern.words.iter().zip(&config.words);
            locations.all(|(allowed, at)| allowed.is_empty() || allowed.contains(at))
                && words.all(|(wanted, held)| is_subword(wanted, held, u32::eq))
        })
    }

    fn confirm_proof(
        &self,
        question: Question<'_, Self>,
        proof: &ChannelProof,
        meter: &mut dyn Meter,
    ) -> Result<(), Refusal> {
        let Goal::Never(target) = question.goal else { return Err(wrong_form()) };
        invariant::confirm(self, target, proof, meter)
    }
}
