"""Text exports of lab software: each reads its own header and shares the rest."""
