//! Passes that compute the same integers more cheaply, or make their flow plainer.

pub mod algebra;
pub mod coalesce;
pub mod divide;
pub mod divmod;
pub mod reassociate;
pub mod reciprocal;
pub mod split;
