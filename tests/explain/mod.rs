//! The page that explains an optimisation.

mod browser;
