% Writes the two workspaces in this folder. They come from Octave 7.3.
pkg load control
save_header_format_string("# Created by Octave 7.3.0");
A = {sparse([1 0.1; 0 1]), diag([2 3])};
B = single([0.125 1; 0.5 2]);
x0 = find([1 1]);
T = int32(12);
inputs = [-Inf 1/3];
name = "rig";
sys = ss([0 1; 0 0], [0; 1], [1 0], 0);
t = 0:0.5:2;
remark = "two\r\nlines, in µm";
options.solver.tolerances = {1e-6, "tight"};
save -v7 v7.mat
k = 2;
law = @(x) -k * x;
save text.mat
