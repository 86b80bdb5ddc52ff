"""What each kind of page shows. The templates decide how."""
