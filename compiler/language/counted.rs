//! Events that `--stats` counts.

/// Defines an enum of events, with a list of them all and what a count of each is a count of.
#[macro_export]
macro_rules! counted {
    ($(#[$doc:meta])* $name:ident { $($event:ident => $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {
            $($event,)*
        }

        impl $name {
            pub const ALL: [$name; [$($text),*].len()] = [$($name::$event),*];

            pub fn counted(self) -> &'static str {
                match self {
                    $($name::$event => $text,)*
                }
            }
        }
    };
}
