wsts::channel_system! {
    system S {
        lossy channel c: m = 1;
        priority channel d: m;
        process p { locations A; A -[c!n]-> A; A -[c!!]-> A; A -[p?m]-> A; }
        assert never { c: A };
        assert eventually not { c: [m] };
        assert bounded from any;
    }
}

fn main() {}
