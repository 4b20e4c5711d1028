//! An attachment with what was last worked out from it, so that an event on one link costs the others nothing.

use std::cell::OnceCell;
use std::ops::Deref;

use super::attachment::Attachment;
use super::claims::Claim;
use super::event::Context;
use super::picture::Interface;
use super::settings::Settings;
use crate::support::time::Instant;

pub struct Followed {
    attachment: Attachment,
    /// Whether its timers have run since it was last changed.
    has_advanced: bool,
    summary: OnceCell<Summary>,
}

pub struct Summary {
    pub claims: Vec<Claim>,
    pub interface: Interface,
    pub deadline: Option<Instant>,
}

impl Followed {
    pub fn new(attachment: Attachment) -> Self {
        Self {
            attachment,
            has_advanced: false,
            summary: OnceCell::new(),
        }
    }

    /// New settings must come this way too.
    pub fn change(&mut self) -> &mut Attachment {
        (self.has_advanced, self.summary) = (false, OnceCell::new());
        &mut self.attachment
    }

    pub fn advance(&mut self, context: &mut Context<'_>) {
        if !self.has_advanced
            || self
                .summary(context.settings)
                .deadline
                .is_some_and(|due| due <= context.now)
        {
            self.change().advance(context);
            self.has_advanced = true;
        }
    }

    pub fn summary(&self, settings: &Settings) -> &Summary {
        self.summary.get_or_init(|| Summary {
            claims: self.attachment.claims(settings),
            interface: self.attachment.interface(settings),
            deadline: self.attachment.deadline(),
        })
    }
}

impl Deref for Followed {
    type Target = Attachment;

    fn deref(&self) -> &Attachment {
        &self.attachment
    }
}
